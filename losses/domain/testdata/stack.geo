// A unit cube: hexahedra and prisms below z = 0.5, and above them pyramids and tetrahedra.
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0, 1, 0};
Point(5) = {0.4, 0, 0}; Point(6) = {0.6, 1, 0};
Line(1) = {1, 5}; Line(2) = {5, 6}; Line(3) = {6, 4}; Line(4) = {4, 1};
Line(5) = {5, 2}; Line(6) = {2, 3}; Line(7) = {3, 6};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Curve Loop(2) = {5, 6, 7, -2}; Plane Surface(2) = {2};
Transfinite Curve{1:7} = 2; Transfinite Surface{1, 2}; Recombine Surface{1};
low[] = Extrude{0, 0, 0.5}{Surface{1, 2}; Layers{1}; Recombine;};
high[] = Extrude{0, 0, 0.5}{Surface{low[0], low[6]};};
Mesh.MeshSizeMin = 1;
Physical Volume("low") = {low[1], low[7]}; Physical Volume("high") = {high[1], high[7]};
Physical Surface("floor") = {1, 2};
