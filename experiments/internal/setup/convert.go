package setup

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
)

// plainName matches the file names that no shell changes and gmsh takes for no flag.
var plainName = regexp.MustCompile(`^[\w./][\w./-]*$`)

// conversion says how gmsh makes a mesh of a file in another format.
func conversion(path string) string {
	extension := filepath.Ext(path)
	if !plainName.MatchString(path) {
		path = "FILE" + strings.ToLower(extension)
	}
	out := strings.TrimSuffix(path, filepath.Ext(path)) + ".msh"
	switch strings.ToLower(extension) {
	case ".stl":
		return fmt.Sprintf("fill the surface with `echo 'Surface Loop(1) = Surface{:}; Volume(1) = {1};' > fill.geo && gmsh -3 %s fill.geo -o %s`", path, out)
	case ".step", ".stp", ".iges", ".igs", ".brep", ".geo":
		return fmt.Sprintf("mesh it with `gmsh -3 %s -o %s`", path, out)
	case ".vtk", ".mesh", ".unv", ".bdf", ".med":
		return fmt.Sprintf("convert it with `gmsh %s -save -o %s`", path, out)
	case ".vtu":
		return "save it from ParaView as a legacy file of version 4.2, and convert that with `gmsh FILE.vtk -save -o FILE.msh`"
	}
	return "make one with `gmsh -3 FILE -o FILE.msh`, from a .geo or a STEP file"
}
