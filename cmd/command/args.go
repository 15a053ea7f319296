package command

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ritz-go/ritz/graph/formula/spelling"
	"github.com/urfave/cli/v2"
)

// usageError is a fault in the command line.
type usageError string

func (e usageError) Error() string { return string(e) }

func usagef(format string, args ...any) error { return usageError(fmt.Sprintf(format, args...)) }

// argument returns a command's only argument, which its help calls name.
func argument(c *cli.Context, name string) (string, error) {
	switch extra := c.Args().Get(1); {
	case c.NArg() == 0:
		return "", usagef(`%s is missing; see "ritz %s --help"`, name, c.Command.Name)
	case strings.Contains(extra, "="):
		return "", usagef("unexpected argument %q; each setting needs its own --set", extra)
	case c.NArg() > 1:
		return "", usagef("%s takes one %s, but got %q as well", c.Command.Name, name, extra)
	}
	return c.Args().First(), nil
}

// flagsFirst rewrites a command line as "command flags -- arguments", the only order that the cli
// package reads, so that users may put flags anywhere.
func flagsFirst(app *cli.App, args []string) ([]string, error) {
	command, args, err := findCommand(app, args)
	if command == nil {
		return args, err
	}
	known := append([]cli.Flag{cli.HelpFlag}, command.Flags...)
	var flags, arguments []string
	for i := 0; i < len(args); i++ {
		if args[i] == "--" {
			arguments = append(arguments, args[i+1:]...)
			break
		}
		name, hasValue, isFlag := flagName(args[i])
		flag := findFlag(known, name)
		switch {
		case !isFlag:
			arguments = append(arguments, args[i])
		case flag == nil:
			return nil, usagef("%s has no flag --%s%s", command.Name, name, flagHint(command, name))
		case flag == cli.HelpFlag:
			return []string{command.Name, "--help"}, nil
		case hasValue || !takesValue(flag):
			flags = append(flags, args[i])
		case i+1 == len(args) || strings.HasPrefix(args[i+1], "--") && findFlag(known, args[i+1][2:]) != nil:
			return nil, usagef("--%s needs a value", name)
		default:
			flags = append(flags, args[i], args[i+1])
			i++
		}
	}
	return slices.Concat([]string{command.Name}, flags, []string{"--"}, arguments), nil
}

// findCommand returns the command and the other words. For help and the version it returns no
// command, and the words that ask the cli package for them.
func findCommand(app *cli.App, args []string) (*cli.Command, []string, error) {
	var names []string
	var flags []cli.Flag
	for _, command := range app.VisibleCommands() {
		names, flags = append(names, command.Name), append(flags, command.Flags...)
	}
	for i := 0; i < len(args); i++ {
		name, hasValue, isFlag := flagName(args[i])
		switch flag := findFlag(flags, name); {
		case name == "version" || isFlag && name == "v":
			return nil, []string{"--version"}, nil
		case isFlag && flag != nil && takesValue(flag) && !hasValue:
			i++
		case isFlag:
		case name == "help":
			return findCommand(app, slices.Concat(args[i+1:], []string{"--help"}))
		case app.Command(name) != nil:
			return app.Command(name), slices.Concat(args[:i], args[i+1:]), nil
		default:
			return nil, nil, usagef("there is no command %q%s", name, commandHint(name, names))
		}
	}
	if len(args) > 0 && !slices.ContainsFunc(args, asksForHelp) {
		return nil, nil, usagef("the command is missing; choose from %s", strings.Join(names, ", "))
	}
	return nil, []string{"--help"}, nil
}

func asksForHelp(word string) bool {
	name, _, isFlag := flagName(word)
	return isFlag && slices.Contains(cli.HelpFlag.Names(), name)
}

// flagName splits "--name=value". A word that is no flag is its own name.
func flagName(word string) (name string, hasValue, isFlag bool) {
	if len(word) < 2 || word[0] != '-' {
		return word, false, false
	}
	name, _, hasValue = strings.Cut(strings.TrimPrefix(word[1:], "-"), "=")
	return name, hasValue, true
}

func findFlag(flags []cli.Flag, name string) cli.Flag {
	for _, flag := range flags {
		if slices.Contains(flag.Names(), name) {
			return flag
		}
	}
	return nil
}

func takesValue(flag cli.Flag) bool {
	documented, ok := flag.(cli.DocGenerationFlag)
	return ok && documented.TakesValue()
}

func flagHint(command *cli.Command, name string) string {
	var names []string
	for _, flag := range command.VisibleFlags() {
		names = append(names, flag.Names()[0])
	}
	if near := spelling.Nearest(name, names); near != "" {
		return "; did you mean --" + near + "?"
	}
	if strings.Contains(name, ".") && slices.Contains(names, "set") {
		return "; write --set " + name + "=VALUE"
	}
	return "; it takes --" + strings.Join(names, ", --")
}

func commandHint(word string, names []string) string {
	if near := spelling.Nearest(word, names); near != "" {
		return fmt.Sprintf("; did you mean %q?", near)
	}
	return "; choose from " + strings.Join(names, ", ")
}
