package msghead_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func official(t *testing.T) *msghead.Schemas {
	t.Helper()
	testenv.NeedLibxml2(t)
	schemas, err := msghead.LoadSchemas(testenv.Reference(t, "norway/xsd"))
	require.NoError(t, err)
	return schemas
}

func refusalCode(d msghead.Document) string {
	code, _ := d.Refusal()
	return code
}

var letter = string(health.Letter{
	From:       1,
	To:         2,
	MsgID:      "11111111-2222-4333-8444-555555555555",
	Text:       "Blåbær",
	Attachment: []byte("x"),
}.XML())

func TestOfficialSamplesAndOurReceiptsForThem(t *testing.T) {
	t.Parallel()
	schemas := official(t)
	for name, want := range map[string]string{
		"msghead-ekontakt":                "msghead [109989] [109989 91095]",
		"msghead-ekontakt-2022":           "msghead [115851 8141333] [115851 8093244]",
		"msghead-kommunikasjonstest":      "msghead [987654 93238] [2359 93246]",
		"msghead-helsefaglig-attachments": "msghead [56704 258521] [59 90998] T02",
		"msghead-svar-webmed":             "msghead [8142952 8143025] [8142987 8143060]",
		"msghead-foresporsel-nhn":         "msghead [112374 8094866] [8142987 8143060]",
		"apprec-1.0-ok":                   "apprec [59 90998] [56704 258521] 1",
		"apprec-1.0-rejected":             "apprec [56704 258521] [123459 91126] 2",
		"apprec-1.0-partly-ok":            "apprec [] [] 3",
		"apprec-1.1-ok":                   "apprec [56704 258521] [59 90998] 1",
		"apprec-1.1-rejected":             "apprec [56704 258521] [69 89583] 2",
		"apprec-1.1-unknown-status":       "apprec [8142987] [998877] 123",
		"soap-fault":                      "soap-fault [] []",
	} {
		sample, err := os.ReadFile(testenv.Reference(t, "norway/samples/"+name+".xml"))
		require.NoError(t, err)
		d := msghead.Examine(sample, schemas)
		summary := fmt.Sprintln(d.Kind, d.Senders, d.Receivers, refusalCode(d)+d.Status)
		require.Equal(t, want, strings.TrimSpace(summary), name)
		require.Empty(t, refusalCode(msghead.Examine(sample, nil)), name)
		if d.Kind != msghead.MsgHead {
			require.NotEmpty(t, d.Concerns)
			continue
		}
		for status, errors := range map[string][]amqpprofile.Code{"1": nil, "2": {*msghead.Reject("T02", `<"&>`)}} {
			answer := d.Answer(amqpprofile.Party{ID: d.Receivers[1]}, errors...)
			receipt := msghead.Examine(answer, schemas)
			require.Empty(t, receipt.Finding+receipt.Flaw, name)
			require.Equal(t, status, receipt.Status)
			require.Equal(t, d.MsgID, receipt.Concerns)
			require.Equal(t, d.Receivers, receipt.Senders)
			require.Equal(t, d.Senders, receipt.Receivers)
			require.Equal(t, errors, receipt.Errors)
			isDialog10 := strings.Contains(string(sample), `xmlns="http://www.kith.no/xmlstds/dialog/2006`)
			require.Equal(t, isDialog10, strings.Contains(string(answer), msghead.AppRec10), name)
		}
	}
}

func TestEachFaultOfADocumentGetsItsCode(t *testing.T) {
	t.Parallel()
	schemas := official(t)
	const (
		invalidEncoding  = string(amqpprofile.InvalidEncoding)
		notWellFormed    = string(amqpprofile.NotWellFormedXML)
		notInterpretable = string(amqpprofile.XMLNotInterpretable)
	)
	for _, tc := range []struct{ pattern, replacement, withSchemas, without string }{
		{"^", "", "", ""},
		{"Blåbær", "Bl\xe5b\xe6r", invalidEncoding, invalidEncoding},
		{"<MsgHead", "<!DOCTYPE a><MsgHead", notWellFormed, notWellFormed},
		{"</Sender>", "", notWellFormed, notWellFormed},
		{"<MsgId>.*</MsgId>", "", notWellFormed, notWellFormed},
		{"<GenDate>", "<GenDate>today", notWellFormed, notWellFormed},
		{"<Sender>", "<Extra/><Sender>", notWellFormed, ""},
		{"2006-05-24\"", "2099-01-01\"", notInterpretable, notInterpretable},
		{"</Notat>", "", "T01", "T01"},
		{"</MsgHead>", "", "T01", "T01"},
		{"<Notat>", "<Notat><Extra/>", "T02", ""},
		{"(?s)<Document>.*</Document>", "", "T02", "T02"},
		{"<RefDoc>", `<RefDoc><IssueDate V="soon"/>`, "T02", ""},
		{"dialog/2013-01-23", "other", "T10", ""},
		{"11111111-", "no-", "E10", "E10"},
		{"</MsgInfo>", "<Patient><GivenName>Prøve</GivenName></Patient></MsgInfo>", "E36", "E36"},
	} {
		document := regexp.MustCompile(tc.pattern).ReplaceAllLiteral([]byte(letter), []byte(tc.replacement))
		d := msghead.Examine(document, schemas)
		require.Equal(t, tc.withSchemas, refusalCode(d), "%q: %v %v", tc.pattern, d.Finding, d.Rejection)
		require.Equal(t, tc.without, refusalCode(msghead.Examine(document, nil)), "%q without schemas", tc.pattern)
		if d.Rejection != nil {
			receipt := msghead.Examine(d.Answer(amqpprofile.Party{ID: 2}, *d.Rejection), schemas)
			require.Empty(t, refusalCode(receipt)+receipt.Flaw)
		}
	}
}

func TestNamedContentIsLetThroughAndAllElseIsValidated(t *testing.T) {
	t.Parallel()
	const fhir = "http://hl7.org/fhir"
	const bundle = `<Bundle xmlns="` + fhir + `">` + "\n\n" + `<id value="1"/></Bundle>`
	strict := official(t)
	lenient, err := msghead.LoadSchemas(testenv.Reference(t, "norway/xsd"), "urn:other", fhir)
	require.NoError(t, err)
	document := strings.ReplaceAll(letter, "<Content>", "<Content>"+bundle)
	require.Equal(t, "T10", refusalCode(msghead.Examine([]byte(document), strict)))
	nested := `<Content xmlns="` + msghead.MsgHeadNamespace + `">` +
		`<a xmlns="urn:unknown"/><b xmlns="urn:other"/></Content>`
	for _, tc := range []struct{ old, new, want string }{
		{old: "", new: "", want: ""},
		{old: "</Bundle>", new: nested + "</Bundle>", want: ""},
		{old: "<Content>", new: `<Content><f:Bundle xmlns:f="` + fhir + `"/>`, want: ""},
		{old: "<Sender>", new: "<Extra/><Sender>", want: string(amqpprofile.NotWellFormedXML)},
		{old: "<Sender>", new: bundle + "<Sender>", want: string(amqpprofile.NotWellFormedXML)},
		{old: "</Bundle>", new: "", want: "T01"},
		{old: "<Notat>", new: "<Notat><Extra/>", want: "T02"},
		{old: fhir, new: fhir + "/other", want: "T10"},
	} {
		changed := strings.Replace(document, tc.old, tc.new, 1)
		d := msghead.Examine([]byte(changed), lenient)
		require.Equal(t, tc.want, refusalCode(d), tc.new)
		if tc.want == "T02" {
			before, _, _ := strings.Cut(changed, "<Extra/>")
			require.Contains(t, d.Rejection.Detail, fmt.Sprintf("line %d:", strings.Count(before, "\n")+1))
		}
	}
}

func TestAnyDeclaredEncoding(t *testing.T) {
	t.Parallel()
	for declared, as := range map[string]encoding.Encoding{
		"ISO-8859-1":  charmap.ISO8859_1,
		"iso-8859-15": charmap.ISO8859_15,
		"UTF-8":       unicode.UTF8BOM,
		"UTF-16":      unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"utf-16":      unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		document, err := as.NewEncoder().String(strings.Replace(letter, "UTF-8", declared, 1))
		require.NoError(t, err)
		answer := msghead.Examine([]byte(document), nil).Answer(amqpprofile.Party{ID: 2})
		require.Contains(t, string(answer), "Prøvetjeneste 2", declared)
	}
}

func TestAReceiptNamesWhoeverGivesIt(t *testing.T) {
	t.Parallel()
	schemas := official(t)
	const other = `<OtherReceiver><RoleReceiver V="COP"/><Organisation>` +
		`<OrganisationName>Kopi</OrganisationName><Ident><Id>3</Id><TypeId V="HER"/></Ident>` +
		`</Organisation></OtherReceiver>`
	d := msghead.Examine([]byte(strings.Replace(letter, "</MsgInfo>", other+"</MsgInfo>", 1)), schemas)
	for id, role := range map[amqpprofile.HERID]string{2: "PRIM", 3: "COP", 4: "PRIM"} {
		answer := d.Answer(amqpprofile.Party{ID: id})
		receipt := msghead.Examine(answer, schemas)
		require.Empty(t, refusalCode(receipt)+receipt.Flaw)
		require.Equal(t, []amqpprofile.HERID{id}, receipt.Senders)
		require.Contains(t, string(answer), `<Sender><Role V="`+role)
		require.Equal(t, id != 4, d.AddressedTo(id))
	}
}

func TestSchemasNeverComeFromTheNetwork(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxml2(t)
	folder := filepath.Join(t.TempDir(), "skjema på disk 100%")
	require.NoError(t, os.CopyFS(folder, os.DirFS(testenv.Reference(t, "norway/xsd"))))
	path := filepath.Join(folder, "MsgHead-v1_2.xsd")
	source, err := os.ReadFile(path)
	require.NoError(t, err)
	deadServer := "http://" + testenv.FreeAddress(t) + "/"
	remote := strings.ReplaceAll(string(source), `schemaLocation="`, `schemaLocation="`+deadServer)
	require.NoError(t, os.Remove(path))
	require.NoError(t, os.WriteFile(path, []byte(remote), 0o600))
	schemas, err := msghead.LoadSchemas(folder)
	require.NoError(t, err)
	require.Empty(t, refusalCode(msghead.Examine([]byte(letter), schemas)))

	require.NoError(t, os.Remove(filepath.Join(folder, "xmldsig-core-schema.xsd")))
	_, err = msghead.LoadSchemas(folder)
	require.ErrorContains(t, err, "put that schema in the same folder")
}
