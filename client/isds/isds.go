// Package isds calls ISDS, the Czech system of data boxes (datové schránky), for one box.
package isds

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

const (
	// maxReplyBytes holds the largest message as base64, whichever way ISDS counts a megabyte.
	maxReplyBytes = 2 * databox.MaxAttachmentBytes
	pageSize      = 1000
	// maxPages ends a listing from a peer that ignores the offset.
	maxPages = 1000
)

// A filter is the sum of 2^state.
const (
	anyState    = -1
	undelivered = 1<<1 | 1<<2 | 1<<3
	unread      = 1<<4 | 1<<5 | 1<<6
)

// Config configures a [Client].
type Config struct {
	// URL ends in /DS. It differs with the kind of login.
	URL string
	TLS *tls.Config
	// User and Password are empty for a login by certificate alone.
	User, Password string
	Timeout        time.Duration
}

// Client makes one call at a time, as ISDS asks of each account.
type Client struct {
	config Config
	soap   *soap.Client
	turn   *semaphore.Weighted
}

// New returns a client.
func New(config Config) *Client {
	transport := soap.NewClient(config.TLS, maxReplyBytes)
	transport.User = config.User
	transport.Password = config.Password
	return &Client{config: config, soap: transport, turn: semaphore.NewWeighted(1)}
}

// Close closes the idle connections.
func (c *Client) Close() { c.soap.Close() }

func (c *Client) call(
	ctx context.Context, service, operation string, fill func(*xmldoc.Writer),
) (*xmldoc.Element, error) {
	if err := c.turn.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer c.turn.Release(1)
	ctx, cancel := context.WithTimeout(ctx, c.config.Timeout)
	defer cancel()
	request := databox.Open(soap.Envelope(""), operation)
	fill(request)
	url := strings.TrimSuffix(c.config.URL, "/") + "/" + service
	reply, err := c.soap.Call(ctx, url, "", request)
	if err == nil {
		err = checkStatus(reply.Body, operation)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", operation, explain(err))
	}
	return reply.Body, nil
}

// list reads all pages before it returns: marking a message would shift the offsets.
func (c *Client) list(
	ctx context.Context, operation, unitElement, from string, filter int,
) ([]databox.Envelope, error) {
	var envelopes []databox.Envelope
	for range maxPages {
		reply, err := c.call(ctx, "dx", operation, func(w *xmldoc.Writer) {
			databox.WriteNillable(w,
				"dmFromTime", from,
				"dmToTime", "",
				unitElement, "",
				"dmStatusFilter", strconv.Itoa(filter),
				"dmOffset", strconv.Itoa(len(envelopes)+1),
				"dmLimit", strconv.Itoa(pageSize),
			)
		})
		// Only an empty page is surely the last, since ISDS's own limit may be lower than ours.
		records := reply.Find("dmRecords").All("dmRecord")
		if err != nil || len(records) == 0 {
			return envelopes, err
		}
		for _, record := range records {
			envelopes = append(envelopes, databox.ReadEnvelope(record))
		}
	}
	return nil, fmt.Errorf("%s: the list does not end", operation)
}

// Unread lists the received messages that are not marked as downloaded. In law, that serves them.
func (c *Client) Unread(ctx context.Context) ([]databox.Envelope, error) {
	return c.list(ctx, "GetListOfReceivedMessages", "dmRecipientOrgUnitNum", "", unread)
}

// SentSince lists the messages that were sent after a time, and maybe some more.
func (c *Client) SentSince(ctx context.Context, since time.Time) ([]databox.Envelope, error) {
	// The time filter goes by delivery. Those on their way come first, so that none slips between the two lists.
	onTheirWay, err := c.list(ctx, "GetListOfSentMessages", "dmSenderOrgUnitNum", "", undelivered)
	if err != nil {
		return nil, err
	}
	delivered, err := c.list(ctx, "GetListOfSentMessages", "dmSenderOrgUnitNum", egov.Timestamp(since), anyState)
	return append(onTheirWay, delivered...), err
}

// Download returns a received message.
func (c *Client) Download(ctx context.Context, id string) (databox.Message, error) {
	reply, err := c.call(ctx, "dz", "MessageDownload", func(w *xmldoc.Writer) { w.Element("dmID", id) })
	if err != nil {
		return databox.Message{}, err
	}
	content := reply.Find("dmReturnedMessage", "dmDm")
	message := databox.Message{Envelope: databox.ReadEnvelope(content)}
	if message.ID != id {
		return message, errors.New("MessageDownload: the reply does not hold that message")
	}
	message.Files, err = databox.ReadFiles(content.Find("dmFiles"))
	return message, err
}

// Author returns the kind of user who sent a received message, such as PRIMARY_USER for the box's holder.
// It is empty if ISDS does not say.
func (c *Client) Author(ctx context.Context, id string) (string, error) {
	reply, err := c.call(ctx, "dx", "GetMessageAuthor2", func(w *xmldoc.Writer) { w.Element("dmID", id) })
	for _, item := range reply.Find("dmMessageAuthor").All("maItem") {
		if item.Attr("key") == "userType" {
			return item.Attr("value"), nil
		}
	}
	return "", err
}

// MarkDownloaded takes a message off the list of unread ones.
func (c *Client) MarkDownloaded(ctx context.Context, id string) error {
	_, err := c.call(ctx, "dx", "MarkMessageAsDownloaded", func(w *xmldoc.Writer) { w.Element("dmID", id) })
	return err
}

// Send returns the new message's id. After any error but a [*RefusedError], it may have been sent all the same.
func (c *Client) Send(ctx context.Context, message databox.Message) (string, error) {
	reply, err := c.call(ctx, "dz", "CreateMessage", func(w *xmldoc.Writer) {
		w.Open("dmEnvelope")
		databox.WriteEnvelope(w, message.Envelope)
		w.Close()
		databox.WriteFiles(w, message.Files)
	})
	if err == nil && reply.Text("dmID") == "" {
		err = errors.New("CreateMessage: the reply has no dmID")
	}
	return reply.Text("dmID"), err
}

// Owner returns the code of a box's owner as an OVM, or else its IČO.
// It is empty if the box has neither, or is not found.
func (c *Client) Owner(ctx context.Context, box string) (string, error) {
	reply, err := c.call(ctx, "df", "FindDataBox2", func(w *xmldoc.Writer) { databox.WriteOwner(w, box, "") })
	if refusal, ok := errors.AsType[*RefusedError](err); ok && slices.Contains(noSuchBoxCodes, refusal.Code) {
		return "", nil
	}
	for _, owner := range reply.Find("dbResults").All("dbOwnerInfo") {
		if owner.Text("dbID") == box {
			return egov.RestoreOVM(cmp.Or(owner.Text("dbIdOVM"), owner.Text("ic"))), nil
		}
	}
	return "", err
}
