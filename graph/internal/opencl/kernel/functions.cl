#ifdef cl_khr_fp64
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#endif

double mul_zero(double a, double b) { return a == 0 || b == 0 ? 0.0 : a * b; }
double normal_cdf(double x) { return 0.5 * erfc(-M_SQRT1_2 * x); }
double normal_pdf(double x) { return 0.5 * M_2_SQRTPI * M_SQRT1_2 * exp(-0.5 * x * x); }
double logistic(double x) { return 1 / (1 + exp(-x)); }
double softplus(double x) { return (x < 0 ? 0.0 : x) + log1p(exp(-fabs(x))); }
// Unlike sqrt, pow drops the sign of zero and of infinity.
double half_power(double x) { return x == 0 || isinf(x) ? fabs(x) : sqrt(x); }

