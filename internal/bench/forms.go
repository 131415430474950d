package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	smallTown = 10_000
	largeTown = 100_000
	// formsPatience ends a trial in which a reply never comes.
	formsPatience = 15 * time.Minute
)

const formsConfig = `database: forms.db
forms:
  ovm: "99999994"
  ais: 999001
  agenda: X999
  activity: XR1
  resident_lists: [{data_box: %[4]s, municipality: %[5]d}]
  seal: {certificate: %[1]s/provider.pem, key: %[1]s/provider.key}
  iszr: {url: "%[2]s", certificate: %[1]s/provider.pem, key: %[1]s/provider.key, root_ca: %[1]s/collector.pem}
  data_box:
    url: %[3]s/cert/DS
    certificate: %[1]s/provider.pem
    key: %[1]s/provider.key
    root_ca: %[1]s/collector.pem
    interval: 50ms
`

// formService is a form server on a new database, with stand-ins that run in this process.
type formService struct {
	process   *harness.Process
	registers *registers.Registers
	isds      *databoxes.ISDS
}

// listTrial is one list of a town, with an extract that is asked for while it is made.
type listTrial struct {
	list, extract time.Duration
	// extractCameFirst is true if the extract went out before the list.
	extractCameFirst bool
	memory           int64
}

func (b *bench) measureForms(ctx context.Context) error {
	perResident := map[int][]float64{}
	var extractSeconds []float64
	var memory int64
	extractsCameFirst := true
	for _, residents := range []int{smallTown, largeTown} {
		for range b.trials {
			trial, err := b.tryList(ctx, residents)
			if err != nil {
				return err
			}
			fmt.Printf("forms, %6d residents    %7.1f s, %.0f MB; an extract meanwhile %.2f s\n",
				residents, trial.list.Seconds(), megabytes(trial.memory), trial.extract.Seconds())
			perResident[residents] = append(perResident[residents], trial.list.Seconds()/float64(residents))
			if residents == largeTown {
				memory = max(memory, trial.memory)
				extractSeconds = append(extractSeconds, trial.extract.Seconds())
				extractsCameFirst = extractsCameFirst && trial.extractCameFirst
			}
		}
	}
	growth := median(perResident[largeTown]) / median(perResident[smallTown])
	b.recordGrowth("forms, list of 100,000: time per resident", growth, "10,000")
	b.recordMemory("forms, list of 100,000: memory", memory, 300)
	b.record("forms, an extract meanwhile", fmt.Sprintf("%.2f s", median(extractSeconds)), "before the list",
		extractsCameFirst)
	return nil
}

func (b *bench) tryList(ctx context.Context, residents int) (listTrial, error) {
	ctx, cancel := context.WithTimeout(ctx, formsPatience)
	defer cancel()
	var f formService
	var err error
	clients := xroad.Pins{b.keys.provider.Leaf}
	settings := registers.Config{Certificate: b.keys.collector, Clients: clients, Forgetful: true}
	if f.registers, err = registers.Start(ctx, settings); err != nil {
		return listTrial{}, err
	}
	defer f.registers.Close()
	f.registers.SetWorld(registers.World{Residents: residents})
	f.isds, err = databoxes.Start(ctx, databoxes.Config{Certificate: b.keys.collector, Clients: clients})
	if err != nil {
		return listTrial{}, err
	}
	defer f.isds.Close()
	config := fmt.Appendf(nil, formsConfig,
		b.keysDir, f.registers.URL(), f.isds.URL(), registers.TownBox, registers.Town)
	if err := os.WriteFile(b.path("forms.yaml"), config, 0o600); err != nil {
		return listTrial{}, err
	}
	defer b.removeDatabase("forms.db")
	if f.process, err = b.start("forms.yaml", "serve"); err != nil {
		return listTrial{}, err
	}
	defer f.process.Kill()
	return f.measureList(ctx, residents)
}

func (f formService) measureList(ctx context.Context, residents int) (trial listTrial, err error) {
	// A first extract keeps the server's start out of the figures.
	if _, err := f.timeExtract(ctx, 1); err != nil {
		return trial, err
	}
	callsBefore := f.registers.Answered()
	started := time.Now()
	f.isds.Deliver(registers.FormMessage(registers.TownBox, registers.Form(extract.ResidentList)))
	if err := f.await(ctx, func() bool { return f.registers.Answered() > callsBefore }); err != nil {
		return trial, err
	}
	if trial.extract, err = f.timeExtract(ctx, 2); err != nil {
		return trial, err
	}
	trial.extractCameFirst = len(f.repliesTo(registers.TownBox)) == 0
	if err := f.await(ctx, func() bool { return isWhole(f.repliesTo(registers.TownBox)) }); err != nil {
		return trial, err
	}
	trial.list = time.Since(started)
	trial.memory = f.process.PeakResidentBytes()
	return trial, checkListed(f.repliesTo(registers.TownBox), residents)
}

func (f formService) timeExtract(ctx context.Context, person int) (time.Duration, error) {
	box := registers.PersonBox(person)
	started := time.Now()
	f.isds.Deliver(registers.FormMessage(box, registers.Form(extract.ROBExtract)))
	err := f.await(ctx, func() bool { return len(f.repliesTo(box)) > 0 })
	return time.Since(started), err
}

func (f formService) await(ctx context.Context, condition func() bool) error {
	for !condition() {
		if f.process.Exited() || !backoff.Sleep(ctx, 5*time.Millisecond) {
			return fmt.Errorf("no reply has come; the server's log has: %.2000s", f.process.Log())
		}
	}
	return nil
}

func (f formService) repliesTo(box string) []databox.Message {
	return slices.DeleteFunc(f.isds.Sent(), func(reply databox.Message) bool { return reply.To != box })
}

// isWhole reports whether the last of an answer's messages is among these.
func isWhole(replies []databox.Message) bool {
	if len(replies) == 0 {
		return false
	}
	last := replies[len(replies)-1].Annotation
	return !strings.Contains(last, ", část ") || strings.Contains(last, fmt.Sprintf(" z %d ", len(replies)))
}

// checkListed counts the rows of a list's tables, each of which has one line of headings.
func checkListed(replies []databox.Message, residents int) error {
	missing := 0
	for n := 1; n <= residents; n++ {
		if registers.IsVoter(n) {
			missing++
		}
	}
	for _, reply := range replies {
		for _, file := range reply.Files {
			if strings.HasSuffix(file.Name, ".csv") {
				missing -= bytes.Count(file.Content, []byte("\n")) - 1
			}
		}
	}
	if missing != 0 {
		return fmt.Errorf("the list of %d residents lacks %d rows", residents, missing)
	}
	return nil
}
