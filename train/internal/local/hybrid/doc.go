// Package hybrid discretises a losses.Broken on a partition: it integrates the loss, its variation
// and its tangent over cells and faces, and solves with the tangent.
//
// Each cell has coefficients of an orthonormal basis for each component, and each face between
// cells has those of polynomials for its held values. Cells meet only through faces, so a cell's
// unknowns are eliminated on their own (static condensation) and the sparse system is that of the faces.
//
// A Mesh holds two nested spaces. The rich one is Enrichment degrees above the model's, and serves to
// estimate its error. Vectors always have the rich layout: all cells, then all faces.
//
// Cells are spread over threads, and every sum has a fixed order, so the bits do not depend on their number.
package hybrid
