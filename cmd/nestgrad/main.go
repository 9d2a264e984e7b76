// Command nestgrad trains models whose objective has no cheap unbiased gradient.
// Run it without arguments for its help.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/job"
	"github.com/nestgrad/nestgrad/internal/kernel"
	"github.com/nestgrad/nestgrad/internal/ram"
	"github.com/nestgrad/nestgrad/internal/ranks"
)

// The exit statuses, beside 0.
const (
	statusFailed      = 1
	statusUsage       = 2
	statusInterrupted = 130
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	ram.CollectInTime()
	os.Exit(runOnRanks(ctx, os.Args[1:]))
}

func run(ctx context.Context, args []string) int {
	command, err := newRoot(args).ExecuteContextC(ctx)
	err = team.Settle(err)
	_, misused := errors.AsType[flags.UsageError](err)
	_, tooLarge := errors.AsType[*ram.Error](err)        // which is no mistake in the flags
	_, onSomeRanks := errors.AsType[*ranks.Failure](err) // all then end with one status
	switch {
	case err == nil:
		return 0
	case errors.Is(err, context.Canceled):
		return statusInterrupted
	case misused && !tooLarge && !onSomeRanks:
		fmt.Fprintf(os.Stderr, "nestgrad: %s\nSee '%s --help'.\n", flags.Translate(command.Flags(), err.Error()), command.CommandPath())
		return statusUsage
	}
	fmt.Fprintln(os.Stderr, "nestgrad:", flags.Translate(command.Flags(), err.Error()))
	return statusFailed
}

// repeats are the warnings of flags that were typed more than once. They are printed before
// the command runs, and its summary and report have them too.
var repeats []string

func newRoot(args []string) *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "nestgrad",
		Short: "Train models whose objective has no cheap unbiased gradient",
		Long: `nestgrad trains models that ordinary mini-batches would train wrongly: robust fits, causal effects, hedges,
portfolios and more. "nestgrad train --help" lists these problems.`,
		Example: `  nestgrad train dro
  nestgrad train dro --data houses.csv --target price --out runs/houses
  nestgrad predict runs/houses --data new-houses.csv`,
		Version:      version(),
		SilenceUsage: true, SilenceErrors: true,
		PersistentPreRunE: func(c *cobra.Command, _ []string) error {
			_, typed, _ := c.Root().Find(args) // without the names of the commands
			repeats = flags.Repeats(c.Flags(), typed)
			for _, warning := range repeats {
				warn(warning)
			}
			if err := kernel.Err(); err != nil {
				return err
			}
			return checkRanks(c)
		},
	}
	root.SetArgs(args)
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return flags.Usage("%w", err) })
	root.AddCommand(newTrain(), newPredict(), newResume(), newDiagnose(), newReproduce(), newVersion())
	needSubcommand(root, "command")
	return root
}

func newVersion() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version", Args: takes(0, "no arguments"),
		Run: func(*cobra.Command, []string) { fmt.Println("nestgrad version", version()) },
	}
}

// version is the module's, as the go command recorded it.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// needSubcommand makes a missing or unknown subcommand a usage error.
func needSubcommand(c *cobra.Command, kind string) {
	c.Args, c.SuggestionsMinimumDistance = cobra.ArbitraryArgs, 2
	c.FParseErrWhitelist.UnknownFlags = true // the name is the mistake to report
	c.RunE = func(c *cobra.Command, args []string) error {
		if len(args) == 0 {
			c.SetOut(os.Stderr)
			return errors.Join(c.Help(), flags.Usage("name a %s", kind))
		}
		if near := c.SuggestionsFor(args[0]); len(near) > 0 {
			return flags.Usage("there is no %s %q; did you mean %s?", kind, args[0], near[0])
		}
		return flags.Usage("there is no %s %q", kind, args[0])
	}
}

// takes checks the number of arguments.
func takes(n int, what string) cobra.PositionalArgs {
	return func(c *cobra.Command, args []string) error {
		if len(args) != n {
			return flags.Usage("%s takes %s, and was given %q", c.Name(), what, args)
		}
		return nil
	}
}

// completeChoices lets the shell complete the flags that take one of some names.
func completeChoices(c *cobra.Command) {
	c.Flags().SortFlags = false
	c.Flags().VisitAll(func(f *pflag.Flag) {
		if names := flags.Choices(f); names != nil {
			_ = c.RegisterFlagCompletionFunc(f.Name, cobra.FixedCompletions(names, cobra.ShellCompDirectiveNoFileComp))
		}
	})
}

func notify(notice string) { fmt.Fprintln(os.Stderr, "note:", notice) }

func warn(warning string) { fmt.Fprintln(os.Stderr, "warning:", warning) }

// notifier returns notify for the library's notices, in a command with the given flags.
func notifier(set *pflag.FlagSet) func(string) {
	return func(notice string) { notify(flags.Translate(set, notice)) }
}

// connect ties a job to the process's streams.
func connect(j *job.Job) {
	j.Stdin, j.Notify, j.Ranks, j.Repeats = os.Stdin, notifier(j.Flags), team, repeats
	if term.IsTerminal(int(os.Stderr.Fd())) {
		j.Progress = os.Stderr
	}
}

// A result can be printed for people or for scripts.
type result interface {
	WriteText(io.Writer) error
	WriteJSON(io.Writer) error
}

func show(r result, asJSON bool) error {
	if asJSON {
		return r.WriteJSON(os.Stdout)
	}
	return r.WriteText(os.Stdout)
}
