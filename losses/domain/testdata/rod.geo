// A cylinder of radius 1 and height 1. Its top is in no group.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 1, 1};
Physical Surface("mantle", 1) = {1};
Physical Surface("base", 2) = {3};
Physical Volume("rod", 3) = {1};
Mesh.MeshSizeMin = 0.9;
Mesh.MeshSizeMax = 0.9;
