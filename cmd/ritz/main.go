// Command ritz solves elliptic PDEs by the Deep Ritz method. Run "ritz help" for its commands.
package main

import "github.com/ritz-go/ritz/cmd/command"

func main() { command.Main() }
