package command

import (
	"runtime"

	"github.com/urfave/cli/v2"

	"github.com/ritz-go/ritz/experiments"
)

// maxThreads is far above any machine, and keeps a slip of the finger from exhausting memory.
const maxThreads = 4096

// The flags that commands share. Every command gets --threads and --quiet from newApp.

func setFlag() cli.Flag {
	return &cli.StringSliceFlag{Name: "set", Usage: "change a key of the problem file, as `KEY=VALUE`"}
}

func outFlag(usage string) cli.Flag {
	return &cli.StringFlag{Name: "out", Aliases: []string{"o"}, Usage: usage}
}

func jsonFlag() cli.Flag { return switchFlag("json", "print the result as JSON") }

func forceFlag() cli.Flag {
	return switchFlag("force", "replace ritz's own files in a folder that holds other work")
}

func quietFlag() cli.Flag { return switchFlag("quiet", "show no progress", "q") }

func threadsFlag() cli.Flag {
	return &cli.IntFlag{Name: "threads", Usage: "use `N` cores", DefaultText: "all, or those that Slurm granted"}
}

func switchFlag(name, usage string, aliases ...string) cli.Flag {
	return &cli.BoolFlag{Name: name, Aliases: aliases, Usage: usage, DisableDefaultText: true}
}

func limitThreads(c *cli.Context) error {
	if !c.IsSet("threads") {
		if granted := experiments.GrantedCores(); granted > 0 && granted < runtime.GOMAXPROCS(0) {
			runtime.GOMAXPROCS(granted)
		}
		return nil
	}
	threads := c.Int("threads")
	if threads < 1 || threads > maxThreads {
		return usagef("--threads must be between 1 and %d, not %d", maxThreads, threads)
	}
	runtime.GOMAXPROCS(threads)
	return nil
}
