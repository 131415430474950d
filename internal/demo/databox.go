package demo

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/server/bulk"
)

// agencyBox is the id of the agency's data box.
const agencyBox = "urad001"

const dataBoxConfig = `  data_box:
    url: %s/DS
    root_ca: ../isds/tls.pem
    user: demo
    password: %s
    interval: 500ms
    seal: {certificate: tls.pem, key: tls.key}`

type dataBoxResult struct {
	// Replies are the annotations of the messages that FAIS has sent.
	Replies  []string `json:"replies"`
	Protocol string   `json:"protocol"`
}

// startISDS returns the data_box section that leads to it.
func (b *bulkSample) startISDS(ctx context.Context) (section string, err error) {
	certificate, err := b.identity("isds")
	if err != nil {
		return "", err
	}
	password := rand.Text()
	b.isds, err = databoxes.Start(ctx, databoxes.Config{
		Listen:      b.address(portISDS),
		Certificate: certificate,
		User:        "demo",
		Password:    password,
		Owners:      map[string]string{agencyBox: registers.Requester.OVM},
	})
	if err != nil {
		return "", withPortHint(err)
	}
	b.atEnd(b.isds.Close)
	return fmt.Sprintf(dataBoxConfig, b.isds.URL(), password), nil
}

// playDataBox has no result where libxml2 is missing, since a data message carries XML.
func (b *bulkSample) playDataBox(ctx context.Context) (*dataBoxResult, error) {
	run := time.Now().Format(idTimeFormat)
	good := registers.Request{ID: "letter-1-" + run, Rows: registers.Rows("ico", registers.ICO, 1, 5)}
	bad := registers.Request{ID: "letter-2-" + run, Rows: "ico\n" + registers.ICO(1) + "\n" + mistakenRows}
	if _, noLibrary := bulk.ReadXML(good.XML()); noLibrary != nil {
		_, err := fmt.Fprintf(b.out, "\nRequests by data box are left out: %v.\n", noLibrary)
		return nil, err
	}
	fmt.Fprintln(b.out, "\nThe agency sends two more by data box, one of them with mistakes. FAIS replies:")
	b.isds.Deliver(dataMessage("ZK-1/2026", good))
	b.isds.Deliver(dataMessage("ZK-2/2026", bad))
	if err := b.awaitReplies(ctx); err != nil {
		return nil, err
	}
	return b.readReplies()
}

// mistakenRows have a wrong check digit, a number that a spreadsheet has rounded, and a suffix.
const mistakenRows = "12345678\n9.9E+07\n44992785-28"

func dataMessage(referenceNumber string, request registers.Request) databox.Message {
	return databox.Message{
		Envelope: databox.Envelope{
			From:       agencyBox,
			Annotation: "Hromadný požadavek",
			Sender:     databox.References{Number: referenceNumber, FileMark: "ZK-7"},
		},
		Files: []databox.File{{Name: "pozadavek.xml", MIMEType: "application/xml", Content: request.XML()}},
	}
}

// awaitReplies waits for an acceptance, a result and a rejection.
func (b *bulkSample) awaitReplies(ctx context.Context) error {
	const replies = 3
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	for len(b.isds.Sent()) < replies {
		if !backoff.Sleep(ctx, 50*time.Millisecond) {
			return fmt.Errorf("wait for the replies by data box: %w", ctx.Err())
		}
	}
	return nil
}

func (b *bulkSample) readReplies() (result *dataBoxResult, err error) {
	result = &dataBoxResult{}
	var files []databox.File
	for _, message := range b.isds.Sent() {
		fmt.Fprintf(b.out, "  To %s: %s\n", message.Recipient.Number, message.Annotation)
		result.Replies = append(result.Replies, message.Annotation)
		files = append(files, message.Files...)
	}
	pdf := slices.IndexFunc(files, func(file databox.File) bool { return file.MIMEType == "application/pdf" })
	if pdf < 0 {
		return nil, fmt.Errorf("no reply has a PDF: %q", result.Replies)
	}
	if result.Protocol, err = b.keep(files[pdf]); err != nil {
		return nil, err
	}
	fmt.Fprintf(b.out, "  The rejection's sealed PDF: %s\n", result.Protocol)
	return result, nil
}

// keep saves a file where it outlasts a demo that ends at once and takes its folder with it.
func (b *bulkSample) keep(file databox.File) (path string, err error) {
	folder := filepath.Join(b.dir, "ais")
	if b.once && b.temporary {
		if folder, err = os.MkdirTemp("", "roadside-protocol-"); err != nil {
			return "", err
		}
	}
	path = filepath.Join(folder, file.Name)
	return path, os.WriteFile(path, file.Content, 0o600)
}
