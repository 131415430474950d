package nsesss_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/nsesss"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/sandbox/records"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

var (
	form = nsesss.Form{
		ID:              "form-1",
		Title:           "Výpis údajů z registru obyvatel",
		Received:        time.Date(2026, 3, 1, 23, 30, 0, 0, time.UTC),
		Box:             "abc2def",
		MessageID:       "1001",
		SenderReference: "A<1>",
		Files:           []nsesss.File{{Name: "žádost.xml", MIMEType: "text/xml", Content: []byte("<a/>")}},
	}
	reply = nsesss.Reply{
		FormID:     form.ID,
		Sent:       form.Received.Add(time.Minute),
		Box:        form.Box,
		MessageIDs: []string{"2001", "2002"},
		Files: []nsesss.File{
			{Name: "vypis.pdf", MIMEType: "application/pdf", Content: []byte("%PDF\x00\xff")},
			{Name: "vypis.xml", MIMEType: "text/xml", Content: []byte("<b/>")},
		},
	}
)

func configFor(url string) nsesss.Config {
	return nsesss.Config{URL: url, Source: "FAIS", Target: "ESSL", Actor: "automat", Classification: "57.1"}
}

func connect(t *testing.T, config nsesss.Config) *nsesss.Client {
	t.Helper()
	client, err := nsesss.New(config)
	require.NoError(t, err)
	t.Cleanup(client.Close)
	return client
}

// start returns a stand-in whose every message is checked against the official schema.
func start(t *testing.T, config records.Config) (*records.Service, *nsesss.Client) {
	t.Helper()
	testenv.NeedLibxml2(t)
	watch := config.Watch
	config.Watch = func(body *xmldoc.Element) {
		schema := "czech/nsesss/ermsIFSyn.xsd"
		if strings.HasPrefix(body.Name, "WsTest") {
			schema = "czech/nsesss/ermsIFAsyn.xsd"
		}
		testenv.AssertOfficial(t, schema, body)
		if watch != nil {
			watch(body)
		}
	}
	service, err := records.Start(t.Context(), config)
	require.NoError(t, err)
	t.Cleanup(service.Close)
	return service, connect(t, configFor(service.URL()))
}

func filesOf(document records.Document) (files []nsesss.File) {
	for _, file := range document.Files {
		files = append(files, file.File)
	}
	return files
}

func requireFiledOnce(t *testing.T, service *records.Service, numbers nsesss.Numbers) {
	t.Helper()
	dossiers := service.Dossiers()
	documents := service.Documents()
	require.Len(t, dossiers, 1)
	require.Len(t, documents, 2)
	require.Zero(t, service.Repeats())
	require.Equal(t, records.Closed, dossiers[0].State)
	require.Equal(t, nsesss.Numbers{Reply: documents[1].Number, File: dossiers[0].Mark}, numbers)
	require.Equal(t, dossiers[0].ID, documents[0].Dossier)
	require.Equal(t, dossiers[0].ID, documents[1].Dossier)
	require.Equal(t, form.Box+" "+form.MessageID, documents[0].From+" "+documents[0].MessageID)
	require.Equal(t, form.Files, filesOf(documents[0]))
	require.Equal(t, reply.Files, filesOf(documents[1]))
	var sent []string
	for _, dispatch := range documents[1].Dispatches {
		sent = append(sent, dispatch.To+" "+dispatch.MessageID)
	}
	require.Equal(t, []string{"abc2def 2001", "abc2def 2002"}, sent)
}

func fileAll(t *testing.T, client *nsesss.Client) (nsesss.Numbers, error) {
	t.Helper()
	numbers, err := client.Open(t.Context(), form)
	if err != nil {
		return numbers, err
	}
	return numbers, client.Settle(t.Context(), reply)
}

func TestAFormAndItsReplyAreFiledInOneClosedDossier(t *testing.T) {
	var delivered atomic.Value
	service, client := start(t, records.Config{Watch: func(body *xmldoc.Element) {
		if info := body.Find("ProfilDokumentu", "Doruceni", "ZasilkaInfo"); info != nil {
			delivered.Store(info.Text("DatumDoruceni") + " " + info.Text("CasDoruceni"))
		}
	}})
	require.NoError(t, client.Ping(t.Context()))
	for range 2 {
		numbers, err := fileAll(t, client)
		require.NoError(t, err)
		requireFiledOnce(t, service, numbers)
		assert.Regexp(t, `^VZOR-2/\d{4} SP-VZOR-1/\d{4}$`, numbers.Reply+" "+numbers.File)
	}
	assert.Equal(t, "2026-03-02 00:30:00+01:00", delivered.Load())
	assert.Equal(t, "Žádost: Výpis údajů z registru obyvatel", service.Documents()[0].Title)
}

// Each call in turn is carried out and loses its answer, which is also what a kill looks like to the service.
func TestAnyCallMayFailAtAnyKindOfService(t *testing.T) {
	for _, config := range []records.Config{
		{Repeats: records.RefuseRepeats, Absence: records.AbsentByFault, ClosesWhenSettled: true},
		{Repeats: records.IgnoreRepeats, Absence: records.AbsentByEmpty, Unnumbered: true},
		{Repeats: records.DuplicateRepeats, Absence: records.AbsentByCode, Terse: true},
	} {
		t.Run(string(config.Repeats), func(t *testing.T) {
			service, client := start(t, config)
			numbers, err := fileAll(t, client)
			require.NoError(t, err)
			requireFiledOnce(t, service, numbers)

			failing := int64(1)
			for loseAndRepeat(t, config, failing) {
				failing++
			}
			assert.Greater(t, failing, int64(20))
		})
	}
}

// loseAndRepeat loses the answer to the call with a number, and reports whether there were so many.
// It skips the schemas, against which the same messages have just been checked.
func loseAndRepeat(t *testing.T, config records.Config, failing int64) bool {
	t.Helper()
	service, err := records.Start(t.Context(), config)
	require.NoError(t, err)
	defer service.Close()
	client := connect(t, configFor(service.URL()))
	var calls atomic.Int64
	service.Behave(func(records.Call) records.Behaviour {
		return records.Behaviour{LoseAnswer: calls.Add(1) == failing}
	})
	if _, err := fileAll(t, client); err == nil {
		require.Less(t, calls.Load(), failing, "a failure went unnoticed")
		return false
	}
	numbers, err := fileAll(t, client)
	require.NoError(t, err, "after call %d", failing)
	requireFiledOnce(t, service, numbers)
	return true
}

func TestAnOutageIsNoAbsence(t *testing.T) {
	service, client := start(t, records.Config{Repeats: records.DuplicateRepeats})
	_, err := client.Open(t.Context(), form)
	require.NoError(t, err)
	service.Behave(func(call records.Call) records.Behaviour {
		return records.Behaviour{Down: strings.HasSuffix(call.Operation, "Zadost")}
	})
	_, err = client.Open(t.Context(), form)
	require.ErrorContains(t, err, "503")
	assert.Zero(t, service.Repeats())
}

// A service that refuses a look-up of what it holds meets a repeat, unless its codes are configured.
func TestARefusedLookUpIsNoAbsenceWhereTheCodesAreKnown(t *testing.T) {
	for repeats, documents := range map[records.Repeats]int{
		records.RefuseRepeats: 2, records.IgnoreRepeats: 2, records.DuplicateRepeats: 4,
	} {
		service, guessing := start(t, records.Config{Repeats: repeats})
		config := configFor(service.URL())
		config.NotFoundCodes = []string{records.CodeNotFound}
		knowing := connect(t, config)
		_, err := knowing.Open(t.Context(), form)
		require.NoError(t, err)
		service.Behave(func(call records.Call) records.Behaviour {
			if call.Operation == "ProfilDokumentuZadost" {
				return records.Behaviour{Refuse: "BUSY"}
			}
			return records.Behaviour{}
		})

		_, err = knowing.Open(t.Context(), form)
		require.ErrorContains(t, err, `refused ProfilDokumentuZadost with code "BUSY"`)
		assert.Zero(t, service.Repeats())

		_, err = guessing.Open(t.Context(), form)
		assert.Equal(t, repeats == records.RefuseRepeats, err != nil)
		assert.Len(t, service.Documents(), documents)
	}
}

func TestAFormWithoutABoxOrWithOddTextsIsValid(t *testing.T) {
	service, client := start(t, records.Config{})
	for i, odd := range []nsesss.Form{
		{},
		{Title: strings.Repeat("ž", 300), SenderReference: strings.Repeat("\x01", 80), Files: []nsesss.File{{}}},
	} {
		odd.ID = fmt.Sprint("form-", i)
		_, err := client.Open(t.Context(), odd)
		require.NoError(t, err)
		require.NoError(t, client.Settle(t.Context(), nsesss.Reply{FormID: odd.ID, Files: reply.Files}))
		assert.Equal(t, records.Closed, service.Dossiers()[i].State)
	}
}

func TestAReplyIsNotLostSilently(t *testing.T) {
	service, client := start(t, records.Config{})
	require.ErrorContains(t, client.Settle(t.Context(), reply), "finding the dossier: the records service does not")

	_, err := client.Open(t.Context(), form)
	require.NoError(t, err)
	require.NoError(t, client.Settle(t.Context(), nsesss.Reply{FormID: form.ID}))
	require.Equal(t, records.Closed, service.Dossiers()[0].State)
	refusal := new(*nsesss.RefusedError)
	require.ErrorAs(t, client.Settle(t.Context(), reply), refusal)
	assert.Equal(t, nsesss.RefusedError{Operation: "SouborVlozitKDokumentu", Code: records.CodeClosed}, **refusal)
}

func TestTheLoginIsSent(t *testing.T) {
	service, stranger := start(t, records.Config{User: "fais", Password: "heslo"})
	require.ErrorContains(t, stranger.Ping(t.Context()), "401")
	config := configFor(service.URL())
	config.User = "fais"
	config.Password = "heslo"
	require.NoError(t, connect(t, config).Ping(t.Context()))
}

func TestAnOddAnswerIsAnErrorWithoutItsText(t *testing.T) {
	const (
		response = `<WsTestResponse xmlns="%s">%s</WsTestResponse>`
		older    = "http://www.mvcr.cz/nsesss/2023/api"
		refusal  = `<OperaceStatus><Kod>7</Kod><Popis>Vymyšlená</Popis></OperaceStatus>`
	)
	for answer, want := range map[string]string{
		fmt.Sprintf(response, older, ""):                 "must speak the interface",
		fmt.Sprintf(response, nsesss.Namespace, ""):      "without a result code",
		fmt.Sprintf(response, nsesss.Namespace, refusal): `code "7"`,
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			soap.Write(w, http.StatusOK, soap.Envelope("").Raw(answer))
		}))
		t.Cleanup(server.Close)
		err := connect(t, configFor(server.URL)).Ping(t.Context())
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "Vymyšlená")
	}
}

func TestAMistakeInTheConfigurationNamesItsKey(t *testing.T) {
	for want, spoil := range map[string]func(*nsesss.Config){
		"url must":            func(c *nsesss.Config) { c.URL = "essl.example" },
		"source must":         func(c *nsesss.Config) { c.Source = "" },
		"target must":         func(c *nsesss.Config) { c.Target = "elevenchars" },
		"actor must":          func(c *nsesss.Config) { c.Actor = "" },
		"classification must": func(c *nsesss.Config) { c.Classification = strings.Repeat("1", 41) },
	} {
		config := configFor("https://essl.example")
		spoil(&config)
		_, err := nsesss.New(config)
		require.ErrorContains(t, err, want)
	}
}
