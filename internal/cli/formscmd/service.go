// Package formscmd has the commands of the FAIS form service, for its operator.
package formscmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/gen/formsadmin"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/formsnode"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/server/forms"
	store "github.com/roadside-xroad/roadside/store/forms"
)

// Service is the form service, with its commands.
var Service = command.Service{
	Service:      formsnode.Service,
	AfterRestore: afterRestore,
	Guide:        guide,
	Commands:     func(app *command.App) []*cobra.Command { return []*cobra.Command{operator{App: app}.group()} },
}

type operator struct{ *command.App }

func (o operator) group() *cobra.Command {
	return command.Group("forms", "Follow the forms that ask for sealed extracts",
		o.search(),
		o.status(),
		o.cancel(),
		o.purge(),
		templatesCommand(o.App),
	)
}

// onService returns a command that works on the database, whether or not a server does too.
func (o operator) onService(
	use, short string, action func(ctx context.Context, service *forms.Service, args []string) error,
) *cobra.Command {
	return o.WithJSON(command.New(use, short, o.WithNode(func(ctx context.Context, n *node.Node, args []string) error {
		if n.Config.Forms == nil {
			return n.Lacks("forms", "switches the form service on")
		}
		return action(ctx, formsnode.Offline(n), args)
	})))
}

func (o operator) search() *cobra.Command {
	const short = "List forms, newest first; ID is a form's id, its dmID or call's id, or its reply's reference number"
	var filter store.Filter
	var limit int
	cmd := o.onService("search [ID]", short, func(ctx context.Context, service *forms.Service, args []string) error {
		filter.AnyID = command.OptionalArgument(args, 0)
		limit = max(1, limit)
		found, err := service.Search(ctx, filter, limit+1)
		if err != nil {
			return err
		}
		found = command.Page(o.App, found, limit, func(status forms.Status) int64 { return status.Key })
		models := make([]formsadmin.Form, len(found))
		for i, status := range found {
			models[i] = status.Model()
		}
		return command.Report(o.App, models, func(w io.Writer) { printForms(w, found) })
	})
	command.AddPeriodFlags(cmd, "received", &filter.From, &filter.To)
	cmd.Flags().BoolVar(&filter.Unfinished, "unfinished", false, "only those whose answer has not gone out")
	command.AddChoiceFlag(cmd, &filter.State, "state", "only those in this `STATE`",
		store.Waiting, store.Answered, store.Refused, store.Ignored)
	command.AddBeforeFlag(cmd, &filter.BeforeKey)
	command.AddLimitFlag(cmd, &limit)
	return cmd
}

func (o operator) status() *cobra.Command {
	const short = "Show how a form stands, and why it waits"
	return o.onService("status ID", short, func(ctx context.Context, service *forms.Service, args []string) error {
		status, err := findOne(ctx, service, args[0])
		if err != nil {
			return err
		}
		return command.Report(o.App, status.Model(), func(w io.Writer) { printStatus(w, status) })
	})
}

// findOne takes any id that a search does, as long as only one form has it.
func findOne(ctx context.Context, service *forms.Service, id string) (forms.Status, error) {
	if id == "" {
		return forms.Status{}, command.Usagef("the ID is empty")
	}
	found, err := service.Search(ctx, store.Filter{AnyID: id}, 2)
	switch {
	case err != nil:
		return forms.Status{}, err
	case len(found) == 0:
		return forms.Status{}, errors.New("there is no such form; roadside forms search lists them")
	case len(found) > 1:
		return forms.Status{}, errors.New("several forms have that id; take a form's own from roadside forms search")
	}
	return found[0], nil
}

func (o operator) cancel() *cobra.Command {
	const short = "Refuse a form that waits; its sender is asked to send it again later"
	return o.onService("cancel ID", short, func(ctx context.Context, service *forms.Service, args []string) error {
		status, err := findOne(ctx, service, args[0])
		if err != nil {
			return err
		}
		if status, err = service.Cancel(ctx, status.ID); err != nil {
			return err
		}
		return command.Report(o.App, status.Model(), func(w io.Writer) { printStatus(w, status) })
	})
}

type purgeResult struct {
	Purged int `json:"purged"`
}

func (o operator) purge() *cobra.Command {
	const short = "Delete old forms and answers now, and erase all deleted data from the database's files"
	var age time.Duration
	cmd := o.onService("purge", short, func(ctx context.Context, service *forms.Service, _ []string) error {
		purged, err := service.Purge(ctx, time.Now().Add(-age))
		if err != nil {
			return err
		}
		return command.Report(o.App, purgeResult{Purged: purged}, func(w io.Writer) {
			fmt.Fprintf(w, "Purged %s.\n", words.Count(purged, "form"))
		})
	})
	command.AddDurationFlag(cmd.Flags(), &age, "older-than",
		"purge the forms that finished longer than this `DURATION` ago, such as 12h or 30d")
	command.RequireFlags(cmd, "older-than")
	return cmd
}
