// The ring of the ring-mesh example: gmsh -2 -format msh41 ring.geo
SetFactory("OpenCASCADE");
Circle(1) = {0, 0, 0, 0.5};
Circle(2) = {0, 0, 0, 0.1};
Curve Loop(1) = {1};
Curve Loop(2) = {2};
Plane Surface(1) = {1, 2};
Physical Curve("outer") = {1};
Physical Curve("inner") = {2};
Physical Surface("ring") = {1};
Transfinite Curve{1} = 33;
Transfinite Curve{2} = 17;
