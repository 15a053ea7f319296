// Two unit squares or cubes, side by side, that were meshed apart.
SetFactory("OpenCASCADE");
DefineConstant[solid = 0];
If (solid)
  Box(1) = {0, 0, 0, 1, 1, 1};
  Box(2) = {1, 0.3, 0, 1, 1, 1};
Else
  Rectangle(1) = {0, 0, 0, 1, 1};
  Rectangle(2) = {1, 0.3, 0, 1, 1};
EndIf
Mesh.MeshSizeMin = 2;
