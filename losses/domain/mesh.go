package domain

import (
	"errors"
	"io"

	"github.com/ritz-go/ritz/losses/domain/internal/gmsh"
)

// ReadMesh reads a gmsh file.
func ReadMesh(io.Reader) (Domain, error) { return fromMesh(nil) }

func fromMesh(*gmsh.Mesh) (Domain, error) { return nil, errors.New("meshes cannot be read yet") }
