package cli

import (
	"context"
	"crypto/rand"
	"crypto/tls"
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

const demoBox = "urad001"

const demoDataBoxConfig = `  data_box:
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
func (b *bulkDemo) startISDS(ctx context.Context, certificate tls.Certificate) (section string, err error) {
	password := rand.Text()
	b.isds, err = databoxes.Start(ctx, databoxes.Config{
		Listen: b.address(portISDS), Certificate: certificate, User: "demo", Password: password, Owners: map[string]string{demoBox: registers.Requester.OVM},
	})
	if err != nil {
		return "", withPortHint(err)
	}
	b.cleanups = append(b.cleanups, b.isds.Close)
	return fmt.Sprintf(demoDataBoxConfig, b.isds.URL(), password), nil
}

func (b *bulkDemo) playDataBox(ctx context.Context) (result *dataBoxResult, err error) {
	run := time.Now().Format("20060102-150405.000")
	good := registers.Request{ID: "letter-1-" + run, Rows: registers.Rows("ico", registers.ICO, 1, 5)}
	bad := registers.Request{ID: "letter-2-" + run, Rows: "ico\n" + registers.ICO(1) + "\n12345678\n9.9E+07\n44992785-28"}
	if _, noLibrary := bulk.ReadXML(good.XML()); noLibrary != nil {
		_, err := fmt.Fprintf(b.out, "\nRequests by data box are left out: %v.\n", noLibrary)
		return nil, err
	}
	fmt.Fprintln(b.out, "\nThe agency sends two more by data box, one of them with mistakes. FAIS replies:")
	for i, request := range []registers.Request{good, bad} {
		b.isds.Deliver(databox.Message{
			Envelope: databox.Envelope{From: demoBox, Annotation: "Hromadný požadavek", Sender: databox.References{Number: fmt.Sprintf("ZK-%d/2026", i+1), FileMark: "ZK-7"}},
			Files:    []databox.File{{Name: "pozadavek.xml", MIMEType: "application/xml", Content: request.XML()}},
		})
	}
	const replies = 3 // An acceptance, a result and a rejection.
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	for len(b.isds.Sent()) < replies {
		if !backoff.Sleep(ctx, 50*time.Millisecond) {
			return nil, fmt.Errorf("wait for the replies by data box: %w", ctx.Err())
		}
	}
	result = &dataBoxResult{}
	var files []databox.File
	for _, message := range b.isds.Sent() {
		fmt.Fprintf(b.out, "  To %s: %s\n", message.Recipient.Number, message.Annotation)
		result.Replies, files = append(result.Replies, message.Annotation), append(files, message.Files...)
	}
	pdf := slices.IndexFunc(files, func(f databox.File) bool { return f.MIMEType == "application/pdf" })
	if pdf < 0 {
		return nil, fmt.Errorf("no reply has a PDF: %q", result.Replies)
	}
	if result.Protocol, err = b.keep(files[pdf]); err == nil {
		fmt.Fprintf(b.out, "  The rejection's sealed PDF: %s\n", result.Protocol)
	}
	return result, err
}

// keep saves a file where it outlasts a demo that ends at once and takes its folder with it.
func (b *bulkDemo) keep(file databox.File) (path string, err error) {
	folder := filepath.Join(b.dir, "ais")
	if b.once && b.temporary {
		if folder, err = os.MkdirTemp("", "roadside-protocol-"); err != nil {
			return "", err
		}
	}
	path = filepath.Join(folder, file.Name)
	return path, os.WriteFile(path, file.Content, 0o600)
}
