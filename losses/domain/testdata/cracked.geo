// Two unit squares, the upper one of foam, with a crack along half or all of the line between them.
DefineConstant[through = 0];
Point(1) = {0, -1, 0}; Point(2) = {1, -1, 0}; Point(3) = {1, 0, 0}; Point(4) = {1, 1, 0};
Point(5) = {0, 1, 0}; Point(6) = {0, 0, 0}; Point(7) = {0.5, 0, 0};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {6, 7}; Line(8) = {7, 3};
Curve Loop(1) = {1, 2, -8, -7, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {3, 4, 5, 7, 8}; Plane Surface(2) = {2};
Transfinite Curve{7, 8} = 3; Mesh.MeshSizeMin = 0.5;
Physical Curve("outer", 1) = {1:6}; Physical Curve("crack", 2) = {8 - through:8};
Physical Point(3) = {3, 3 + 3 * through};
Physical Surface("Brick", 4) = {1}; Physical Surface("foam", 5) = {2}; Physical Surface("all", 6) = {1, 2};
Mesh 2;
Plugin(Crack).Dimension = 1; Plugin(Crack).PhysicalGroup = 2; Plugin(Crack).OpenBoundaryPhysicalGroup = 3;
Plugin(Crack).Run;
