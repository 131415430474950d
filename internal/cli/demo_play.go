package cli

import (
	"context"
	"fmt"
	"io"
	"time"

	"golang.org/x/sync/errgroup"
)

// demoResult is what --json prints.
type demoResult struct {
	RunningList runningListResult `json:"runningList"`
	Bulk        bulkResult        `json:"bulk"`
	DataBox     *dataBoxResult    `json:"dataBox,omitempty"`
	Messaging   messagingResult   `json:"messaging"`
}

// demoJobs are the surroundings of the main node, one for each of its jobs.
type demoJobs struct {
	list   runningListDemo
	bulk   bulkDemo
	health messagingDemo
}

func (d *demo) startJobs(ctx context.Context) (jobs *demoJobs, err error) {
	jobs = &demoJobs{runningListDemo{demo: d}, bulkDemo{demo: d}, messagingDemo{demo: d}}
	sections := []string{fmt.Sprintf(demoXRoadConfig, d.address(portMainXRoad))}
	for _, surround := range []func(context.Context) (string, error){jobs.list.surround, jobs.bulk.surround, jobs.health.surround} {
		section, err := surround(ctx)
		if err != nil {
			return nil, err
		}
		sections = append(sections, section)
	}
	jobs.list.filledAt = time.Now()
	d.main, err = d.start(ctx, mainParty, portMainAdmin, sections...)
	return jobs, err
}

func (d *demo) play(ctx context.Context) error {
	var result demoResult
	jobs, err := d.startJobs(ctx)
	if err != nil {
		return err
	}
	if result.RunningList, err = jobs.list.play(ctx); err != nil {
		return err
	}
	if result.Bulk, err = jobs.bulk.play(ctx); err != nil {
		return err
	}
	if result.DataBox, err = jobs.bulk.playDataBox(ctx); err != nil {
		return err
	}
	if result.Messaging, err = jobs.health.play(ctx); err != nil {
		return err
	}
	if d.once {
		return report(d.app, result, func(io.Writer) {})
	}
	fmt.Fprintf(d.out, "\nAll of it keeps running. Configurations and logs: %s\n", d.dir)
	jobs.list.printGuide()
	jobs.bulk.printGuide(result.Bulk)
	jobs.health.printGuide()
	fmt.Fprintf(d.out, "\nOpen the console, signed in:\n  %s\nEHS has its own:\n  %s\n", d.consoleLink(d.main), d.consoleLink(jobs.list.ehs))
	fmt.Fprintln(d.out, "\nVotes, requests and messages keep coming until you press Ctrl-C.")
	traffic, ctx := errgroup.WithContext(ctx)
	for _, keepUp := range []func(context.Context) error{jobs.list.keepVoting, jobs.bulk.keepAsking, jobs.health.keepWriting} {
		traffic.Go(func() error { return keepUp(ctx) })
	}
	return traffic.Wait()
}
