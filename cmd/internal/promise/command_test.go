package promise

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/nestgrad/nestgrad/cmd/internal/catalog"
	"github.com/nestgrad/nestgrad/cmd/internal/experiment"
	"github.com/nestgrad/nestgrad/cmd/internal/flags"
	"github.com/nestgrad/nestgrad/cmd/internal/job"
)

// helpFlag finds a flag in a command's help, and whether it takes a value.
var helpFlag = regexp.MustCompile(`(?m)^ {6}(--[a-z0-9-]+)( [a-zA-Z])?`)

// commandLine describes the command, a line for each flag and each value of a choice.
func commandLine(t *testing.T) (lines []string) {
	commands := []string{"predict", "resume", "reproduce"}
	for _, e := range catalog.Entries {
		commands = append(commands, "train "+e.Name, "diagnose "+e.Name)
		job.New(e).Flags.VisitAll(func(f *pflag.Flag) {
			for _, value := range flags.Choices(f) {
				lines = append(lines, "nestgrad train "+e.Name+" --"+f.Name+" "+value)
			}
		})
	}
	for _, command := range commands {
		help, err := exec.CommandContext(t.Context(), nestgrad(t), append(strings.Fields(command), "--help")...).Output()
		if err != nil {
			t.Fatalf("%s --help: %v", command, err)
		}
		for _, match := range helpFlag.FindAllStringSubmatch(string(help), -1) {
			line := "nestgrad " + command + " " + match[1]
			if match[2] != "" {
				line += " VALUE"
			}
			lines = append(lines, line)
		}
	}
	for _, e := range experiment.All {
		lines = append(lines, "nestgrad reproduce "+e.Name)
	}
	return lines
}
