// A disc in a ring, meshed apart: the circle between them has 16 segments in the ring and 8 in the disc.
SetFactory("OpenCASCADE");
Circle(1) = {0, 0, 0, 2}; Circle(2) = {0, 0, 0, 1}; Circle(3) = {0, 0, 0, 1};
Curve Loop(1) = {1}; Curve Loop(2) = {2}; Curve Loop(3) = {3};
Plane Surface(1) = {1, 2}; Plane Surface(2) = {3};
Transfinite Curve{1, 3} = 9; Transfinite Curve{2} = 17; Mesh.MeshSizeMin = 1;
