// Package command is the ritz command line: flags in, one call to package experiments, text out.
// A program that registers parts of its own calls [Main], and is then ritz with those parts.
package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/urfave/cli/v2"

	"github.com/ritz-go/ritz/experiments"
)

// The exit statuses.
const (
	statusDone        = 0
	statusFailed      = 1
	statusBadInput    = 2
	statusInterrupted = 130
)

func commands() []*cli.Command {
	return []*cli.Command{
		solveCommand(),
		evalCommand(),
		exportCommand(),
		sweepCommand(),
		compareCommand(),
		paperCommand(),
		workerCommand(),
		checkCommand(),
		examplesCommand(),
	}
}

// Main runs the program's command line and exits. Sweeps start the same program again for each
// case, so register all parts before the call, and whatever the arguments are.
func Main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second Ctrl-C ends the process at once. A second SIGTERM, which a batch system and a parent
	// process may both send, must not cut the checkpoint short.
	context.AfterFunc(ctx, func() { signal.Reset(os.Interrupt) })
	status := execute(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	stop()
	os.Exit(status)
}

// execute runs one command line and returns its exit status.
func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) (status int) {
	defer func() {
		if fault := recover(); fault != nil {
			say(stderr, "ritz: internal error: %v\nThis is a fault in ritz; RITZ_TRACE=1 shows where.\n", fault)
			if os.Getenv("RITZ_TRACE") != "" {
				say(stderr, "%+v\n%s", fault, debug.Stack())
			}
			status = statusFailed
		}
	}()
	app := newApp(stdin, stdout, stderr)
	args, err := flagsFirst(app, args)
	if err == nil {
		err = app.RunContext(ctx, append([]string{app.Name}, args...))
	}
	if err != nil {
		say(stderr, "ritz: %v\n", err)
	}
	return exitStatus(err)
}

func newApp(stdin io.Reader, stdout, stderr io.Writer) *cli.App {
	app := &cli.App{
		Name:                      "ritz",
		HelpName:                  "ritz",
		Usage:                     "solve elliptic PDEs by the Deep Ritz method",
		UsageText:                 "ritz COMMAND [ARGUMENT] [FLAGS]\n\nStart with: ritz solve smooth",
		Version:                   version(),
		Commands:                  commands(),
		Reader:                    stdin,
		Writer:                    stdout,
		ErrWriter:                 stderr,
		DisableSliceFlagSeparator: true,
		ExitErrHandler:            func(*cli.Context, error) {}, // execute reports errors
	}
	for _, command := range app.Commands {
		command.Flags = append(command.Flags, threadsFlag(), quietFlag())
		command.HideHelpCommand = true
		command.OnUsageError = func(_ *cli.Context, err error, _ bool) error {
			return usagef(`%v; see "ritz %s --help"`, err, command.Name)
		}
		if command.Before == nil {
			command.Before = limitThreads
		}
	}
	return app
}

func exitStatus(err error) int {
	var usage usageError
	switch {
	case err == nil:
		return statusDone
	case errors.Is(err, context.Canceled):
		return statusInterrupted
	case errors.As(err, &usage) || experiments.IsBadInput(err):
		return statusBadInput
	}
	return statusFailed
}

// version is the module's version, which Go derives from the tag or the commit.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// say writes a message for people. There is nowhere to report that this failed.
func say(w io.Writer, format string, args ...any) { _, _ = fmt.Fprintf(w, format, args...) }
