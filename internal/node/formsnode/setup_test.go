package formsnode_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/bulknode"
	"github.com/roadside-xroad/roadside/internal/node/formsnode"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/sandbox/records"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/sandbox/timestamps"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server/forms"
	store "github.com/roadside-xroad/roadside/store/forms"
	"github.com/roadside-xroad/roadside/xroad"
)

func TestMain(m *testing.M) { testenv.Main(m) }

const (
	portal      = "TEST/GOV/1/portal"
	otherPortal = "TEST/GOV/2/portal"
	agencyBox   = "urad001"
	adminToken  = "a-token-for-the-tests"
)

// The sections below have placeholders for the stand-ins' addresses.
const (
	commonSections = `xroad: {listen: "127.0.0.1:0", insecure_plain_http: true}
admin: {listen: "127.0.0.1:0", tokens: [{name: test, role: operator, token: ` + adminToken + `}]}
`
	sharedKeys = `iszr: {url: "REGISTERS", certificate: fais.pem, key: fais.key, root_ca: registers.pem},
  egon: {listen: "127.0.0.1:0", certificate: fais.pem, key: fais.key},
  data_box: {url: "ISDS/cert/DS", certificate: fais.pem, key: fais.key, root_ca: registers.pem, interval: 50ms`
	sealKey = `seal: {certificate: fais.pem, key: fais.key, time_stamp: {url: "STAMPS"}}`

	formsSection = `forms: {ovm: "99999994", ais: 999001, agenda: X999, activity: XR1, tick: 50ms,
  allow: [` + portal + `, ` + otherPortal + `], resident_lists: [{data_box: vzorovm, municipality: 999001}],
  callers: [{ovm: "1", ais: 1, certificates: [ais.pem], vouches: true},
    {ovm: "2", ais: 2, certificates: [vis3.pem]}]`
	bulkSection = `bulk: {requesters: [{ovm: "99999994", ais: 999001, data_box: urad001, client: ` + portal + `}],
  tick: 50ms, ` + sharedKeys + ", " + sealKey + "}"

	recordsKey = `records: {url: "RECORDS", source: FAIS, target: ESSL, actor: automat}`
)

// formsAlone returns the sections of a node without bulk requests, with further keys of the forms section.
func formsAlone(keys string) string {
	return formsSection + ", " + sharedKeys + "}, " + sealKey + ", " + keys + "}\n"
}

// formsAndBulk returns the sections of a node with both services, with further keys of the bulk section.
func formsAndBulk(keys string) string {
	return formsSection + "}\n" + bulkSection + ", " + keys + "}\n"
}

// office is a database with the stand-ins around it.
type office struct {
	t             *testing.T
	dir, database string
	registers     *registers.Registers
	isds          *databoxes.ISDS
	stamps        *timestamps.Service
	records       *records.Service
}

func newOffice(t *testing.T, database string) *office {
	t.Helper()
	testenv.NeedLibxslt(t)
	o := &office{t: t, dir: t.TempDir(), database: database}
	for _, party := range []string{"fais", "registers", "ais", "vis3"} {
		require.NoError(t, pemfile.Write(filepath.Join(o.dir, party), *testenv.Certificate(t, party)))
	}
	certificate := *testenv.Certificate(t, "registers")
	clients := xroad.Pins{testenv.Certificate(t, "fais").Leaf}
	var err error
	o.registers, err = registers.Start(t.Context(), registers.Config{
		Certificate: certificate,
		Clients:     clients,
		Permitted:   []string{"ObchodniNazev"},
	})
	require.NoError(t, err)
	t.Cleanup(o.registers.Close)
	o.isds, err = databoxes.Start(t.Context(), databoxes.Config{
		Certificate: certificate,
		Clients:     clients,
		Watch: func(_ string, body *xmldoc.Element) {
			if !strings.HasPrefix(body.Name, "GetListOfReceived") { // Those are many, and bulk's tests validate them.
				testenv.AssertOfficial(t, "czech/isds/dmBaseTypes.xsd", body)
			}
		},
	})
	require.NoError(t, err)
	t.Cleanup(o.isds.Close)
	o.stamps, err = timestamps.Start(t.Context(), timestamps.Config{})
	require.NoError(t, err)
	t.Cleanup(o.stamps.Close)
	o.records, err = records.Start(t.Context(), records.Config{})
	require.NoError(t, err)
	t.Cleanup(o.records.Close)
	return o
}

func (o *office) load(sections string) (*config.Config, error) {
	o.t.Helper()
	addresses := strings.NewReplacer(
		"REGISTERS", o.registers.URL(), "ISDS", o.isds.URL(), "STAMPS", o.stamps.URL(), "RECORDS", o.records.URL(),
	)
	path := filepath.Join(o.dir, "roadside.yaml")
	text := fmt.Sprintf("database: %q\n", o.database) + commonSections + addresses.Replace(sections)
	require.NoError(o.t, os.WriteFile(path, []byte(text), 0o600))
	return config.Load(path, config.ForServing)
}

// site is a running node of an office.
type site struct {
	*office
	node *node.Node
	log  *testenv.Log
	// forms is the service as an operator's command has it.
	forms *forms.Service
}

func (o *office) start(sections string) *site {
	o.t.Helper()
	settings, err := o.load(sections)
	require.NoError(o.t, err)
	s := &site{office: o, log: new(testenv.Log)}
	program := node.Program{Services: []node.Service{bulknode.Service, formsnode.Service}}
	s.node, err = node.Open(o.t.Context(), program, settings, s.log)
	require.NoError(o.t, err)
	o.t.Cleanup(s.node.Close)
	require.NoError(o.t, s.node.Listen(o.t.Context()))
	testenv.Background(o.t, func(ctx context.Context) { assert.NoError(o.t, s.node.Run(ctx)) })
	s.forms = formsnode.Offline(s.node)
	return s
}

func startAlone(t *testing.T, keys string) *site {
	t.Helper()
	return newOffice(t, testenv.SQLite(t)).start(formsAlone(keys))
}

// await returns the form with any id, once a condition holds for it.
func (s *site) await(id string, holds func(forms.Status) bool) (status forms.Status) {
	s.t.Helper()
	testenv.WaitFor(s.t, "form "+id, func() bool {
		found, err := s.forms.Search(s.t.Context(), store.Filter{AnyID: id}, 1)
		require.NoError(s.t, err)
		if len(found) == 0 {
			return false
		}
		status = found[0]
		return holds(status)
	})
	return status
}

func isDone(status forms.Status) bool { return status.State != store.Waiting && status.Unsent() == nil }

func waitsFor(what string) func(forms.Status) bool {
	return func(status forms.Status) bool { return status.WaitsFor == what }
}

// replyTo waits for the one reply to a data message.
func (s *site) replyTo(messageID string) (forms.Status, databox.Message) {
	s.t.Helper()
	status := s.await(messageID, isDone)
	replies := slices.DeleteFunc(s.isds.Sent(), func(reply databox.Message) bool {
		return !strings.Contains(reply.Annotation, status.ID)
	})
	require.Len(s.t, replies, 1)
	require.Equal(s.t, status.Dispatches[0].Receipt, replies[0].ID)
	return status, replies[0]
}

// text returns the words of a sealed PDF, on one line.
func (s *site) text(pdf []byte) string {
	s.t.Helper()
	testenv.RequireSealed(s.t, pdf)
	return strings.Join(strings.Fields(testenv.PDFText(s.t, pdf)), " ")
}

func (s *site) concerns() concern.List { return s.node.Concerns().Gather(s.t.Context()) }

func (s *site) xroad(client, base string) apitest.Client {
	return apitest.NewClient(s.t, s.node.URL(node.XRoadListener)+base, nil).With("X-Road-Client", client)
}

func (s *site) admin(base string) apitest.Client {
	return apitest.NewClient(s.t, s.node.URL(node.AdminListener)+base, nil).WithToken(adminToken)
}
