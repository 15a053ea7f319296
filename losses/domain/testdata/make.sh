#!/bin/sh
# Makes the test meshes from the .geo files. The committed ones are from gmsh 4.8.4.
set -eu
cd "$(dirname "$0")"
mesh() {
	name=$1
	shift
	gmsh -v 1 "$@" -o "$name.msh"
}
mesh plate-41 -2 plate.geo -format msh41
mesh plate-41-binary -2 plate.geo -format msh41 -bin
mesh plate-41-parametric -2 plate.geo -format msh41 -save_parametric
mesh plate-41-partitioned -2 plate.geo -format msh41 -part 2
mesh plate-22 -2 plate.geo -format msh22
mesh plate-22-binary -2 plate.geo -format msh22 -bin
mesh plate-quads -2 plate.geo -string "Mesh.RecombineAll = 1; Mesh.RecombinationAlgorithm = 0;"
mesh plate-curved -2 plate.geo -order 2 -bin
mesh plate-curved-quads8 -2 plate.geo -order 2 -bin -string "Mesh.RecombineAll = 1; Mesh.SecondOrderIncomplete = 1;"
mesh plate-curved-quads9 -2 plate.geo -order 2 -bin -string "Mesh.RecombineAll = 1;"
mesh rod-41 -3 rod.geo -format msh41
mesh rod-22-binary -3 rod.geo -format msh22 -bin
mesh rod-curved -3 rod.geo -order 2 -bin
mesh apart-squares -2 apart.geo
mesh apart-cubes -3 apart.geo -setnumber solid 1
mesh stack -3 stack.geo
mesh stack-curved -3 stack.geo -order 2 -bin
mesh stack-serendipity -3 stack.geo -order 2 -bin -string "Mesh.SecondOrderIncomplete = 1;"
mesh cracked -save cracked.geo
mesh cracked-through -save cracked.geo -setnumber through 1
mesh flawed/slivers -2 flawed/slivers.geo
