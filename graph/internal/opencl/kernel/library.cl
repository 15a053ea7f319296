#ifdef cl_khr_fp64
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#endif

#define WIDTH 64
#define GROUP __attribute__((reqd_work_group_size(WIDTH, 1, 1)))

// A task is a work group's share of a sum over points: the entry (i, j), or a block from
// there on, for every splits-th run of points. The sum's terms are pairs of rows in a tile,
// from table[terms] on, and its partial result starts at s[at].
typedef struct { long at, split, splits, terms, count, i, j, rows, cols; } task;

// totals sums one entry. A second factor at a negative row is 1.
kernel GROUP void totals(global double *s, global const double *tiles, global const long *table, int first, int height, int points) {
  local double sums[WIDTH];
  const task t = ((global const task *)table)[first + get_group_id(0)];
  const int lane = get_local_id(0);
  double sum = 0;
  for (int term = 0; term < t.count; term++) {
    const long a = table[t.terms + 2 * term] + t.i, b = table[t.terms + 2 * term + 1];
    for (long tile = t.split; tile * WIDTH + lane < points; tile += t.splits) {
      global const double *column = tiles + tile * height * WIDTH + lane;
      sum += column[a * WIDTH] * (b < 0 ? 1.0 : column[(b + t.j) * WIDTH]);
    }
  }
  sums[lane] = sum;
  barrier(CLK_LOCAL_MEM_FENCE);
  if (lane < 8) {
    for (int k = 8; k < WIDTH; k += 8) sum += sums[lane + k];
    sums[lane] = sum;
  }
  barrier(CLK_LOCAL_MEM_FENCE);
  if (lane == 0) {
    for (int k = 1; k < 8; k++) sum += sums[k];
    s[t.at + t.i * t.cols + t.j] += sum;
  }
}

#define SIDE 32
#define RUN 16

// products sums a block of SIDE x SIDE entries. A run of points goes through local memory,
// padded against bank conflicts, and each work item keeps 4 x 4 entries.
kernel GROUP void products(global double *s, global const double *tiles, global const long *table, int first, int height, int points) {
  local double left[SIDE][RUN + 1], right[SIDE][RUN + 1];
  const task t = ((global const task *)table)[first + get_group_id(0)];
  const int lane = get_local_id(0), u = lane / 8, v = lane % 8, splits = t.splits, count = t.count;
  const int turns = count * (((points + RUN - 1) / RUN + splits - 1 - (int)t.split) / splits);
  double4 sum0 = 0, sum1 = 0, sum2 = 0, sum3 = 0;
  for (int turn = 0; turn < turns; turn++) {
    const int p = (turn / count * splits + (int)t.split) * RUN + lane % RUN;
    global const long *term = table + t.terms + 2 * (turn % count);
    global const double *column = tiles + (long)(p / WIDTH) * height * WIDTH + p % WIDTH;
    for (int r = lane / RUN; r < SIDE; r += WIDTH / RUN) {
      left[r][lane % RUN] = p < points && t.i + r < t.rows ? column[(term[0] + t.i + r) * WIDTH] : 0.0;
      right[r][lane % RUN] = p < points && t.j + r < t.cols ? column[(term[1] + t.j + r) * WIDTH] : 0.0;
    }
    barrier(CLK_LOCAL_MEM_FENCE);
#pragma unroll
    for (int k = 0; k < RUN; k++) {
      const double4 b = (double4)(right[v][k], right[v + 8][k], right[v + 16][k], right[v + 24][k]);
      sum0 += left[u][k] * b;
      sum1 += left[u + 8][k] * b;
      sum2 += left[u + 16][k] * b;
      sum3 += left[u + 24][k] * b;
    }
    barrier(CLK_LOCAL_MEM_FENCE);
  }
  for (int m = 0; m < 4; m++) {
    const double4 sum = m == 0 ? sum0 : m == 1 ? sum1 : m == 2 ? sum2 : sum3;
    const long i = t.i + u + 8 * m, j = t.j + v, at = t.at + i * t.cols + j;
    if (i < t.rows) {
      if (j < t.cols) s[at] += sum.s0;
      if (j + 8 < t.cols) s[at + 8] += sum.s1;
      if (j + 16 < t.cols) s[at + 16] += sum.s2;
      if (j + 24 < t.cols) s[at + 24] += sum.s3;
    }
  }
}

// The host rounds each product of a drawn point.
#pragma OPENCL FP_CONTRACT OFF

// These are ir.Factor and ir.DrawnRow.
enum { ONE, UNIFORM, ROOT, COSINE, SINE, CUBE_ROOT, HEIGHT, RING };
typedef struct { long function; ulong counter; double angle; } factor;
typedef struct { double shift, scale; factor factors[3]; } drawn_row;

double evaluate(global const factor *f, ulong index) {
  if (f->function == ONE) return 1;
  ulong z = f->counter + index * 0x9e3779b97f4a7c15UL;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9UL;
  z = (z ^ z >> 27) * 0x94d049bb133111ebUL;
  const double u = (double)(long)(z >> 11 | 1) * 0x1p-53;
  const double height = 2 * u - 1;
  switch (f->function) {
    case ROOT: return sqrt(u);
    case COSINE: return cos(f->angle * u);
    case SINE: return sin(f->angle * u);
    case CUBE_ROOT: return cbrt(u);
    case HEIGHT: return height;
    case RING: return sqrt(1 - height * height);
    default: return u;
  }
}

// draw makes points from the first on. The table has the start of each ir.Draw, and then their rows.
kernel void draw(global double *tiles, global const long *table, int draws, int rows, int first, int points) {
  const int p = get_global_id(0);
  if (p >= points) return;
  int low = 0;
  for (int high = draws; high - low > 1;) {
    const int middle = (low + high) / 2;
    if (table[middle] <= first + p) low = middle; else high = middle;
  }
  const ulong index = first + p - table[low];
  global const drawn_row *row = (global const drawn_row *)(table + draws) + (long)low * rows;
  global double *column = tiles + (long)(p / WIDTH) * rows * WIDTH + p % WIDTH;
  for (int r = 0; r < rows; r++, row++) {
    double product = row->scale;
    for (int k = 0; k < 3; k++) product *= evaluate(row->factors + k, index);
    column[r * WIDTH] = row->shift + product;
  }
}
