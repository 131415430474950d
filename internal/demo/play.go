package demo

import (
	"context"
	"fmt"
	"io"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/internal/cli/command"
)

// result is what --json prints.
type result struct {
	RunningList runningListResult `json:"runningList"`
	Bulk        bulkResult        `json:"bulk"`
	DataBox     *dataBoxResult    `json:"dataBox,omitempty"`
	Forms       *formsResult      `json:"forms,omitempty"`
	Messaging   messagingResult   `json:"messaging"`
}

// samples are the counterparts of the main node, one for each of its services.
type samples struct {
	list   runningListSample
	bulk   bulkSample
	forms  formsSample
	health messagingSample
}

func (d *demo) play(ctx context.Context) error {
	if err := d.prepare(); err != nil {
		return err
	}
	all := &samples{
		list:   runningListSample{demo: d},
		bulk:   bulkSample{demo: d},
		health: messagingSample{demo: d},
	}
	all.forms = formsSample{demo: d, bulk: &all.bulk}
	if err := d.startNodes(ctx, all); err != nil {
		return err
	}
	played, err := all.play(ctx)
	if err != nil {
		return err
	}
	if d.once {
		return command.Report(d.app, played, func(io.Writer) {})
	}
	d.printGuide(all, played)
	traffic, ctx := errgroup.WithContext(ctx)
	traffic.Go(func() error { return all.list.keepVoting(ctx) })
	traffic.Go(func() error { return all.bulk.keepAsking(ctx) })
	traffic.Go(func() error { return all.health.keepWriting(ctx) })
	return traffic.Wait()
}

// startNodes starts the counterparts first, since the main node's configuration has their addresses.
func (d *demo) startNodes(ctx context.Context, all *samples) (err error) {
	sections := []string{d.xroadSection(portMainXRoad)}
	starters := []func(context.Context) (string, error){
		all.list.startCounterparts,
		all.bulk.startCounterparts,
		all.forms.startCounterparts,
		all.health.startCounterparts,
	}
	for _, start := range starters {
		section, err := start(ctx)
		if err != nil {
			return err
		}
		sections = append(sections, section)
	}
	all.list.mirrorStartedAt = time.Now()
	d.main, err = d.start(ctx, mainParty, portMainAdmin, sections...)
	return err
}

func (s *samples) play(ctx context.Context) (played result, err error) {
	if played.RunningList, err = s.list.play(ctx); err != nil {
		return result{}, err
	}
	if played.Bulk, err = s.bulk.play(ctx); err != nil {
		return result{}, err
	}
	if played.DataBox, err = s.bulk.playDataBox(ctx); err != nil {
		return result{}, err
	}
	if played.Forms, err = s.forms.play(ctx); err != nil {
		return result{}, err
	}
	played.Messaging, err = s.health.play(ctx)
	return played, err
}

func (d *demo) printGuide(all *samples, played result) {
	fmt.Fprintf(d.out, "\nAll of it keeps running. Configurations and logs: %s\n", d.dir)
	all.list.printGuide()
	all.bulk.printGuide(played.Bulk)
	all.forms.printGuide()
	all.health.printGuide()
	fmt.Fprintln(d.out, "\nWait for the next change in any of the jobs:")
	fmt.Fprintf(d.out, "  %s '%s/events/v1/events?start=now&wait=50'\n", d.curlAsOperator(), adminURL(d.main))
	fmt.Fprintf(d.out, "\nOpen the console, signed in:\n  %s\n", d.consoleLink(d.main))
	fmt.Fprintf(d.out, "EHS has its own:\n  %s\n", d.consoleLink(all.list.ehs))
	fmt.Fprintln(d.out, "\nVotes, requests and messages keep coming until you press Ctrl-C.")
}
