package main

import (
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
)

// groupFlags makes a command's help show its flags in groups, with the named ones first.
func groupFlags(c *cobra.Command, common ...string) {
	flags.Group(c.Flags(), flags.Common, common...)
	c.SetUsageFunc(func(c *cobra.Command) error {
		c.Printf("Usage:\n  %s\n\nExamples:\n%s\n\n%s", c.UseLine(), c.Example, flags.Help(c.Flags(), helpWidth()))
		return nil
	})
}

// helpWidth is the terminal's, within the bounds in which a table of flags reads well.
func helpWidth() int {
	const narrowest, widest = 80, 120
	width, _, err := term.GetSize(int(os.Stdout.Fd()))
	if err != nil {
		return widest
	}
	return min(max(width, narrowest), widest)
}
