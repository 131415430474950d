// Package nsesss files forms and their replies in an electronic records service (elektronická spisová služba),
// through the interface of the Czech national standard, NSESSS.
//
// Each form gets a dossier (spis) of two documents: the form and the reply. [Client.Open] makes all three, and
// [Client.Settle] completes the reply and closes the dossier.
//
// The standard does not say what a repeated id does, nor whether a list of events is applied as a whole. So every id
// derives from the form's, each call makes one change, and no change is made before the service has been asked
// whether it is there already. Both steps can therefore be repeated from any point, though not run twice at once.
package nsesss

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"unicode/utf8"

	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// maxReplyBytes leaves room for a file as large as a data message, which a look-up returns in Base64.
const maxReplyBytes = 64 << 20

// Config describes a records service, and who we are to it.
type Config struct {
	URL string
	TLS *tls.Config
	// User and Password, if either is set, are sent as HTTP Basic.
	User, Password string
	// Source is our system's id, and Target that of the records service.
	Source, Target string
	// Actor is the user in whose name everything is filed.
	Actor string
	// Classification, if set, is the id of the subject group (věcná skupina) to file under.
	Classification string
	// NotFoundCodes are the codes by which the service says that it has no such id. The standard names none,
	// so without them any refusal of a look-up is taken to mean that.
	NotFoundCodes []string
}

// Check returns the first mistake, and names the field as the configuration does.
func (c Config) Check() error {
	address, err := url.Parse(c.URL)
	if err != nil || address.Host == "" || (address.Scheme != "https" && address.Scheme != "http") {
		return errors.New("url must be the records service's address, such as https://essl.example/api")
	}
	for _, field := range []struct {
		name, value string
		least, most int
	}{
		{name: "source", value: c.Source, least: 1, most: maxSystemID},
		{name: "target", value: c.Target, least: 1, most: maxSystemID},
		{name: "actor", value: c.Actor, least: 1, most: maxActor},
		{name: "classification", value: c.Classification, most: maxID},
	} {
		if length := utf8.RuneCountInString(field.value); length < field.least || length > field.most {
			return fmt.Errorf("%s must have 1 to %d characters; the records service's administrator assigns it",
				field.name, field.most)
		}
	}
	return nil
}

// RefusedError reports a call that the records service has understood and refused.
// It leaves out the service's own words, which may quote personal data.
type RefusedError struct{ Operation, Code string }

func (e *RefusedError) Error() string {
	return fmt.Sprintf("the records service refused %s with code %q; its own log has the reason", e.Operation, e.Code)
}

// Client calls one records service. It is safe for concurrent use on different forms.
type Client struct {
	config Config
	soap   *soap.Client
}

// New returns a client, which has not called yet.
func New(config Config) (*Client, error) {
	if err := config.Check(); err != nil {
		return nil, err
	}
	c := &Client{config: config, soap: soap.NewClient(config.TLS, maxReplyBytes)}
	c.soap.User = config.User
	c.soap.Password = config.Password
	return c, nil
}

// Close closes the idle connections.
func (c *Client) Close() { c.soap.Close() }

// Ping makes the standard's test call, which changes nothing.
func (c *Client) Ping(ctx context.Context) error {
	_, err := c.call(ctx, "WsTest", func(m message) { m.Element("WsTestId", "roadside") })
	return err
}

// exchange sends a request, whose content write supplies, and returns the response.
func (c *Client) exchange(ctx context.Context, operation string, write func(message)) (*xmldoc.Element, error) {
	envelope := soap.Envelope("")
	envelope.Open(operation+"Request", "xmlns", Namespace, "Zdroj", c.config.Source, "Cil", c.config.Target)
	write(message{Writer: envelope, config: &c.config})
	reply, err := c.soap.Call(ctx, c.config.URL, operation, envelope)
	if err != nil {
		return nil, fmt.Errorf("calling %s of the records service: %w", operation, err)
	}
	if !reply.Body.Is(Namespace, operation+"Response") {
		return nil, fmt.Errorf("the records service answered %s with {%s}%s: it must speak the interface %s",
			operation, reply.Body.Space, reply.Body.Name, Namespace)
	}
	return reply.Body, nil
}

// call is an exchange that is authorized as a whole, and has one status.
func (c *Client) call(ctx context.Context, operation string, write func(message)) (*xmldoc.Element, error) {
	response, err := c.exchange(ctx, operation, func(m message) {
		write(m)
		m.authorization()
	})
	if err != nil {
		return nil, err
	}
	return response, outcome(operation, response.Find("OperaceStatus"))
}

// event sends one event.
func (c *Client) event(ctx context.Context, name string, write func(message)) error {
	response, err := c.exchange(ctx, "Udalosti", func(m message) {
		m.Open("Udalosti").Open(name, "UdalostId", "1")
		write(m)
		m.authorization()
	})
	if err != nil {
		return err
	}
	reports := response.Find("Zpravy").All("Zprava")
	if len(reports) == 0 {
		return outcome(name, nil)
	}
	for _, report := range reports {
		if err := outcome(name, report); err != nil {
			return err
		}
	}
	return nil
}

func outcome(operation string, status *xmldoc.Element) error {
	const maxCode = 8
	switch code := status.Text("Kod"); code {
	case Success:
		return nil
	case "":
		return fmt.Errorf("the records service answered %s without a result code", operation)
	default:
		return &RefusedError{Operation: operation, Code: xmldoc.Clip(code, maxCode)}
	}
}

// entity is a kind of thing that the service can be asked for.
type entity struct {
	// lookUp is the operation that asks, key the element that holds the id, and found the one in the answer.
	lookUp, key, found string
	// create is the operation that makes one from its profile.
	create string
}

var (
	document = entity{
		lookUp: "ProfilDokumentuZadost", key: "DokumentId", found: "ProfilDokumentu", create: "DokumentZalozeni",
	}
	dossier = entity{lookUp: "ProfilSpisuZadost", key: "SpisId", found: "ProfilSpisu", create: "SpisZalozeni"}
	content = entity{lookUp: "SouborZadost", key: "Soubor", found: "Soubor"}
)

var errAbsent = errors.New("the records service does not have it")

// find returns what the service holds under an id. If it holds nothing, the error is errAbsent.
func (c *Client) find(ctx context.Context, kind entity, id string) (*xmldoc.Element, error) {
	response, err := c.call(ctx, kind.lookUp, func(m message) { m.reference(kind.key, id) })
	switch {
	case err != nil && c.meansAbsent(err):
		return nil, fmt.Errorf("%w: %w", errAbsent, err)
	case err != nil:
		return nil, err
	case response.Find(kind.found) == nil:
		return nil, errAbsent
	default:
		return response.Find(kind.found), nil
	}
}

// meansAbsent is never true of an outage, after which making the thing might make it twice.
func (c *Client) meansAbsent(err error) bool {
	codes := c.config.NotFoundCodes
	if refusal, ok := errors.AsType[*RefusedError](err); ok {
		return len(codes) == 0 || slices.Contains(codes, refusal.Code)
	}
	fault, ok := errors.AsType[*soap.Fault](err)
	return ok && !fault.OfServer() && len(codes) == 0
}

// ensure returns the profile of a document or a dossier, which it first makes if it is absent.
// write supplies what follows the id in a new profile.
func (c *Client) ensure(ctx context.Context, kind entity, id string, write func(message)) (*xmldoc.Element, error) {
	profile, err := c.find(ctx, kind, id)
	if !errors.Is(err, errAbsent) {
		return profile, err
	}
	response, err := c.call(ctx, kind.create, func(m message) {
		m.Open(kind.found)
		m.id(id)
		write(m)
		m.Close()
	})
	if err != nil {
		return nil, err
	}
	if profile := response.Find(kind.found); profile != nil {
		return profile, nil
	}
	return c.find(ctx, kind, id) // The schema lets a service answer without the profile.
}
