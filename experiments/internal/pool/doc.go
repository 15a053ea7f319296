// Package pool keeps a folder of runs and gets each of them done once, whoever is killed and when.
//
// A case is a problem file under an identifier that stands for its content. The folder holds:
//
//	sweep.json       the format version and whose folder this is
//	cases/ID.toml    the problem of a case
//	cases/ID.json    its [Record]: how it ended
//	cases/ID.lock    locked by the one process that may write the record and the run
//	runs/ID/         the ordinary run folder
//	slurm/           scripts, task lists and logs of job arrays
//
// There is no central state to keep consistent. Files are replaced atomically, and locks belong to the
// operating system, so they end with their process and are never stale. Any number of processes, on any
// machines that share the folder, can therefore work on one pool.
//
// [Pool.Run] solves each case in a worker process, which calls [Serve]. That isolates crashes, and gives each
// case its own share of the cores and its own CPU clock. The two talk in lines over the worker's standard
// streams: the parent sends a number of threads, or zero for "stop", and the worker sends the fraction done.
// When the parent dies the worker reads the end of its input, saves a checkpoint and exits.
//
// The package knows nothing of what a problem file means: that is the [Solver]'s job.
package pool
