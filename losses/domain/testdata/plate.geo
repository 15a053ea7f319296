// A 2 x 1 plate with a round hole. The top side is in no group.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2, 1};
Disk(2) = {0.7, 0.5, 0, 0.25};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
e = 1e-3;
left() = Curve In BoundingBox{-e, -e, -e, e, 1 + e, e};
right() = Curve In BoundingBox{2 - e, -e, -e, 2 + e, 1 + e, e};
Physical Curve("Inlet", 1) = {left()};
Physical Curve("both ends", 2) = {left(), right()};
Physical Curve("hole", 3) = Curve In BoundingBox{0.4, 0.2, -e, 1, 0.8, e};
Physical Curve(4) = Curve In BoundingBox{-e, -e, -e, 2 + e, e, e};
Physical Surface("steel", 5) = {3};
Physical Surface("everything", 6) = {3};
Mesh.MeshSizeMin = 0.2;
Mesh.MeshSizeMax = 0.5;
Mesh.MinimumCirclePoints = 8;
