// Package export writes a stored model for Python: as a module that is generated from the model's
// graph and needs only NumPy, or as an .npz file of its parameters.
package export
