package demo

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/czech/shape"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
	"github.com/roadside-xroad/roadside/internal/format/xslt"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/sandbox/records"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/sandbox/timestamps"
)

const formsConfig = `
forms:
  ovm: "%s"
  ais: %d
  agenda: %s
  activity: %s
  issuer: Ukázkový úřad
  allow: [%s]
  resident_lists: [{data_box: %s, municipality: %d}]
  seal: {certificate: tls.pem, key: tls.key, time_stamp: {url: "%s"}}
  records: {url: "%s", source: FAIS, target: ESSL, actor: automat}
  names: names.csv
  tick: 200ms
`

// formsNames has the codes that the stand-in registers use.
const formsNames = `kind,code,name
agenda,X901,Zkušební rejstřík
agenda,X902,Zkušební daně
agenda,X903,Zkušební dávky
body,99999994,Zkušební úřad
document,ID,občanský průkaz
country,999,Zkušební království
`

// formsSample is the people and the town that ask the main node for extracts. It shares the registers and the
// data box with the bulk sample.
type formsSample struct {
	*demo
	bulk *bulkSample
	// noLibrary is why the sample is left out, if it is.
	noLibrary error
}

type formsResult struct {
	// Folder has the answers' files, each named after its product.
	Folder string `json:"folder"`
}

// startCounterparts starts the time-stamp service and the records service, and returns the main node's section.
func (f *formsSample) startCounterparts(ctx context.Context) (section string, err error) {
	if _, err := shape.Load(""); errors.Is(err, xslt.ErrNoLibrary) || errors.Is(err, xsd.ErrNoLibrary) {
		f.noLibrary = err
		return "", nil
	}
	if err := os.WriteFile(filepath.Join(f.dir, mainParty, "names.csv"), []byte(formsNames), 0o600); err != nil {
		return "", err
	}
	stamps, err := timestamps.Start(ctx, timestamps.Config{Listen: f.address(portTimeStamps)})
	if err != nil {
		return "", withPortHint(err)
	}
	f.atEnd(stamps.Close)
	filing, err := records.Start(ctx, records.Config{Listen: f.address(portRecords)})
	if err != nil {
		return "", withPortHint(err)
	}
	f.atEnd(filing.Close)
	office := registers.Requester
	return fmt.Sprintf(formsConfig, office.OVM, office.AIS, office.Agenda, office.Activity,
		aisID, registers.TownBox, registers.Town, stamps.URL(), filing.URL()), nil
}

func (f *formsSample) play(ctx context.Context) (*formsResult, error) {
	if f.noLibrary != nil {
		_, err := fmt.Fprintf(f.out, "\nForms are left out: %v.\n", f.noLibrary)
		return nil, err
	}
	err := f.publish(ctx, publication{
		service:     faisID.Service("forms"),
		baseURL:     f.main.URL(node.XRoadListener) + "/forms/v1",
		providerKey: f.mainKey,
		consumer:    aisID,
	})
	if err != nil {
		return nil, err
	}
	folder, err := f.makeAnswersFolder()
	if err != nil {
		return nil, err
	}
	fmt.Fprintln(f.out, "\nA citizen, a trader, a company and a town ask for extracts by data box. FAIS seals:")
	messages := registers.SampleForms()
	for i := range messages {
		messages[i].Sender.Number = fmt.Sprintf("ZAD-%d/2026", i+1)
		f.bulk.isds.Deliver(messages[i])
	}
	for i, product := range extract.Products() {
		reply, err := f.awaitReply(ctx, messages[i].Sender.Number)
		if err != nil {
			return nil, err
		}
		if err := keepAnswer(folder, product, reply); err != nil {
			return nil, err
		}
		fmt.Fprintf(f.out, "  %-24s %s\n", string(product)+".pdf", product.Title())
	}
	fmt.Fprintf(f.out, "  They are in %s\n", folder)
	return &formsResult{Folder: folder}, nil
}

// makeAnswersFolder returns a folder that outlasts a demo that ends at once and takes its own with it.
func (f *formsSample) makeAnswersFolder() (string, error) {
	if f.once && f.temporary {
		return os.MkdirTemp("", "roadside-forms-")
	}
	folder := filepath.Join(f.dir, "forms")
	return folder, claimFolder(folder)
}

func (f *formsSample) awaitReply(ctx context.Context, referenceNumber string) (databox.Message, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	for backoff.Sleep(ctx, 20*time.Millisecond) {
		sent := f.bulk.isds.Sent()
		found := slices.IndexFunc(sent, func(m databox.Message) bool { return m.Recipient.Number == referenceNumber })
		if found >= 0 {
			return sent[found], nil
		}
	}
	return databox.Message{}, fmt.Errorf("wait for the reply to form %s: %w", referenceNumber, ctx.Err())
}

func keepAnswer(folder string, product extract.Product, reply databox.Message) error {
	for _, file := range reply.Files {
		path := filepath.Join(folder, string(product)+filepath.Ext(file.Name))
		if err := os.WriteFile(path, file.Content, 0o600); err != nil {
			return err
		}
	}
	return nil
}

func (f *formsSample) printGuide() {
	if f.noLibrary != nil {
		return
	}
	fmt.Fprintln(f.out, "\nOrder a company's public extract, as the agency:")
	const headers = "-H 'Idempotency-Key: 1' -H 'Content-Type: application/json'"
	fmt.Fprintf(f.out, "  %s/forms/extracts %s -d '{\"ico\":%q}'\n",
		f.curlThroughXRoad("ais", aisID, faisID), headers, registers.ICO(1))
}
