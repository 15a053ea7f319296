package problem

// Limits on a problem file. They lie well above real use, and are checked before anything of that
// size is allocated.
const (
	MaxFileBytes = 8 << 20
	MaxInputs    = 1000 // coordinates and parameters together
	MaxCenters   = 100_000
	MaxPoints    = 20_000_000 // of train.interior and of train.boundary

	maxLinkedBytes    = 1 << 30 // a mesh or a saved model
	maxValues         = 400_000 // in a file, with the entries of its lists
	maxNumberFormulas = 5000    // distinct formulas that stand for numbers
	maxNesting        = 40
	maxEntries        = 1000 // constants, outputs, boundary entries, shapes in a combination
	maxVertices       = 100_000
	maxComponents     = 64
	maxModes          = 200
	maxWidth          = 4096
	maxDegree         = 100
	maxRank           = 1000
	maxDepth          = 64
	maxSteps          = 1_000_000_000
	maxSeed           = 1<<53 - 1
)
