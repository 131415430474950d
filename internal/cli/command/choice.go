package command

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// AddChoiceFlag adds a flag that takes one of some words, which its help lists and a shell offers.
func AddChoiceFlag[Word ~string](cmd *cobra.Command, chosen *Word, name, usage string, words ...Word) {
	flag := choiceFlag[Word]{chosen: chosen}
	for _, word := range words {
		flag.words = append(flag.words, string(word))
	}
	cmd.Flags().Var(flag, name, usage+": "+strings.Join(flag.words, ", "))
	// It fails only for a flag that does not exist, or that has its function already.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(flag.words, cobra.ShellCompDirectiveNoFileComp))
}

type choiceFlag[Word ~string] struct {
	chosen *Word
	words  []string
}

func (choiceFlag[Word]) Type() string { return "string" }

func (f choiceFlag[Word]) String() string { return string(*f.chosen) }

func (f choiceFlag[Word]) Set(text string) error {
	if !slices.Contains(f.words, text) {
		return fmt.Errorf("want one of %s", strings.Join(f.words, ", "))
	}
	*f.chosen = Word(text)
	return nil
}
