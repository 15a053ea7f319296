// Package experiments runs problem files: it is the ritz command as a library.
//
// A problem is named by the path of a TOML file or by a built-in name, and changed by settings of
// the form "key=value", as --set takes them. [Solve] trains one model and leaves a run folder with
// the result, the model and a report; the other functions build on such folders. To train a model
// or a loss written in Go, use the packages models, losses and train directly.
//
// An error for which [IsBadInput] holds names the file, line and key at fault. Any other error
// means that the work itself failed, or that its context ended.
package experiments
