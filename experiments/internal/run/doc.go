// Package run solves one problem into a run folder, and reads such a folder back.
//
// A folder belongs to the problem whose fingerprint is in its run.json, and to one process at a
// time. Every file is replaced atomically and result.json comes last, so a process may be killed
// at any moment: a folder with a result is complete, and one without goes on from its checkpoint.
// Each stored file carries a format version, and later versions of ritz keep reading earlier ones.
package run
