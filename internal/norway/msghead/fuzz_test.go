package msghead_test

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
)

// FuzzMsgHead holds that a document is either refused in the profile's terms,
// or gets an AppRec that its sender can match.
func FuzzMsgHead(f *testing.F) {
	letter := string(health.Letter{From: 1, To: 2, Text: "Blåbær"}.XML())
	const person = `<HealthcareProfessional><FamilyName>Oppdiktet</FamilyName>` +
		`<Ident><Id>3</Id><TypeId V="HER"/></Ident></HealthcareProfessional>`
	const copied = `<OtherReceiver><Organisation><Ident><Id>4</Id><TypeId V="HER"/></Ident></Organisation>` +
		`</OtherReceiver><Patient/>`
	addParties := strings.NewReplacer(
		"</Organisation></Sender>", person+"</Organisation></Sender>",
		"</MsgInfo>", copied+"</MsgInfo>",
	)
	documentFaults := []amqpprofile.Condition{
		amqpprofile.InvalidEncoding, amqpprofile.NotWellFormedXML, amqpprofile.XMLNotInterpretable,
	}
	for _, seed := range []string{
		letter,
		letter[:len(letter)-30],
		strings.ReplaceAll(strings.Replace(letter, "UTF-8", "ISO-8859-1", 1), "å", "\xe5"),
		addParties.Replace(letter),
		strings.Replace(letter, "</Sender>", person+"</Sender>", 1),
		string(msghead.Examine([]byte(letter), nil).Answer(amqpprofile.Party{ID: 2})),
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		d := msghead.Examine(data, nil)
		if d.Fault != nil {
			require.Contains(t, documentFaults, d.Fault.Condition)
			require.Regexp(t, `^[ -~]{1,120}$`, d.Fault.Description, "it goes out unencrypted, so it is a fixed text")
			return
		}
		require.NotEqual(t, msghead.Unknown, d.Kind)
		stored := d.Function + d.MsgID + d.ConversationID + d.Concerns
		storable := utf8.ValidString(stored) && !strings.ContainsRune(stored, 0)
		require.True(t, storable, "PostgreSQL would refuse %q", stored)
		if d.Kind == msghead.MsgHead {
			checkReceipts(t, d)
		}
	})
}

func checkReceipts(t *testing.T, d msghead.Document) {
	t.Helper()
	status := msghead.StatusOK
	var codes []amqpprofile.Code
	if d.Rejection != nil {
		require.NotEmpty(t, d.Rejection.Text, "the code is not in the list")
		status = msghead.StatusRejected
		codes = []amqpprofile.Code{*d.Rejection}
	}
	for _, by := range slices.Concat(d.Receivers, d.Copied, []amqpprofile.HERID{7}) {
		receipt := msghead.Examine(d.Answer(amqpprofile.Party{ID: by}, codes...), nil)
		require.Nil(t, receipt.Fault, receipt.Finding)
		require.Equal(t, msghead.AppRec, receipt.Kind)
		require.Equal(t, d.MsgID, receipt.Concerns)
		require.Equal(t, status, receipt.Status)
		require.Contains(t, receipt.Senders, by)
		require.ElementsMatch(t, d.Senders, receipt.Receivers)
	}
}
