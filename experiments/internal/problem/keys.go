package problem

import (
	"fmt"
	"slices"
	"strings"
)

// tableNames lists the file's tables in the order in which they are written.
var tableNames = []string{
	"constants", "parameters", "fields", "trainable", "tables", "domain", "equation", "boundary", "time", "reference", "outputs", "plots", "model", "loss", "train", "fit", "sweep",
}

// tableKeys lists the keys of the tables whose keys are fixed.
var tableKeys = map[string][]string{
	"domain":    {"shape", "name", "min", "max", "dim", "center", "radius", "angle", "vertices", "holes", "file", "of", "slits", "periodic"},
	"equation":  {"diffusion", "convection", "reaction", "source", "energy", "residual", "constraint", "mass"},
	"boundary":  {"part", "where", "on", "dirichlet", "neumann", "robin"},
	"fit":       {"constants", "misfit"},
	"time":      {"initial", "velocity", "capacity", "end"},
	"reference": {"exact", "points"},
	"model": {
		"type", "kernel", "smoothness", "shape", "centers", "layout", "basis", "depth", "width", "activation",
		"piece", "degree", "rank", "normalize", "from", "freeze",
		"ansatz", "hard", "features", "fourier", "fourier_scale", "skip",
	},
	"loss": {"type", "penalty", "formula", "count", "extra"},
	"train": {
		"method", "quadrature", "interior", "boundary", "steps", "early_stop", "patience", "learning_rate", "schedule",
		"milestones", "ridge", "drop_radius", "tolerance", "seconds", "memory", "seed", "engine", "estimate",
	},
}

// shapeKeys lists the keys of each shape, beside those of anyShapeKeys.
var shapeKeys = map[string][]string{
	"box":          {"min", "max", "dim"},
	"ball":         {"center", "radius", "dim"},
	"sector":       {"radius", "angle"},
	"polygon":      {"vertices", "holes"},
	"mesh":         {"file"},
	"union":        {"of"},
	"intersection": {"of"},
	"difference":   {"of"},
}

// anyShapeKeys lists the keys that every shape takes.
var anyShapeKeys = []string{"shape", "name", "slits", "periodic"}

// synonyms maps words that users bring from other tools to the keys here. They are only suggested.
var synonyms = map[string]string{
	"lr": "learning_rate", "epochs": "steps", "iterations": "steps", "optimizer": "method", "optimiser": "method",
	"solver": "method", "layers": "depth", "neurons": "width", "rhs": "source", "f": "source", "forcing": "source",
	"conductivity": "diffusion", "flux": "neumann", "bc": "boundary", "geometry": "domain", "pde": "equation",
	"advection": "convection", "final": "end", "duration": "end",
	"title": "name", "solution": "exact", "centres": "centers", "centre": "center", "path": "file", "type": "shape",
}

// keyHint suggests what was meant by an unknown key of a table.
func keyHint(table, key string, known []string) string {
	if meant := synonyms[key]; slices.Contains(known, meant) {
		return fmt.Sprintf("; did you mean %q?", meant)
	}
	for _, other := range tableNames {
		if slices.Contains(tableKeys[other], key) && !strings.HasPrefix(table, other) && key != "name" {
			return fmt.Sprintf("; did you mean %q? Each key belongs to the last [table] above it", other+"."+key)
		}
	}
	if key == "name" {
		return "; the problem's name goes at the top of the file, before the first [table]"
	}
	return Suggest(key, known)
}
