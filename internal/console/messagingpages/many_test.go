package messagingpages_test

import (
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/console/consoletest"
)

func TestMessagesAreFollowedUpManyAtOnce(t *testing.T) {
	t.Parallel()
	const path = "/messaging/follow-up/overdue"
	n := start(t, time.Millisecond)
	first := n.send().ID
	second := n.send().ID
	app := n.SignIn(auth.App)
	app.Await("/", `<a href="/console`+path+`">2 receipts overdue`)
	app.Get("/messaging/follow-up").Expect(http.StatusOK, `aria-current="page">2 overdue`, `value="`+first+`"`)
	n.SignIn(auth.Viewer).Get(path).Expect(http.StatusOK).Lacks("checkbox", "Dismiss all")
	n.RequireRoleToPost(auth.App, path+"/dismiss", path+"/resend")
	app.Get("/messaging/follow-up/sent").Expect(http.StatusNotFound)
	app.Get(path+"/dismiss").Expect(http.StatusBadRequest, "Nothing is selected")

	app.Get(path+"/resend?id="+first).Expect(http.StatusOK, "Resend 1 message?", `name="id" value="`+first+`"`)
	app.Post(path+"/resend", url.Values{"id": {first}}).Expect(http.StatusOK, "1 message queued")
	app.Await(path, ">2 overdue")
	app.Get(path+"/resend?all").Expect(http.StatusOK, "Resend the whole list, 2 messages?", `name="all"`)
	all := url.Values{"all": {"on"}}
	app.Post(path+"/resend", all).Expect(http.StatusOK, "1 message queued", "1 refused", "resent once already")
	resends := n.Audited(audit.ResendMessage)
	require.Equal(t, second, resends[0].Subject)
	require.Empty(t, resends[0].Failure)
	require.Equal(t, first, resends[1].Subject)
	require.Contains(t, resends[1].Failure, "resent once already")

	app.Await(path, ">2 overdue")
	app.Get("/messaging/messages/"+first).Expect(http.StatusOK, path+"/dismiss?id="+first)
	app.Post(path+"/dismiss", all).Expect(http.StatusOK, "2 messages dismissed")
	require.Len(t, n.Audited(audit.DismissMessage), 2)
	app.Get(path).Expect(http.StatusOK, "No receipt is overdue")
	dismissed := consoletest.State(console.Plain, "dismissed")
	app.Get("/messaging/messages/"+first).Expect(http.StatusOK, dismissed).Lacks("Dismiss…")
}

func TestDeadLettersAreOpenedAndSettledManyAtOnce(t *testing.T) {
	t.Parallel()
	const path = "/messaging/dead-letters"
	n := start(t, time.Hour)
	for range 3 {
		n.addDeadLetter()
	}
	operator := n.SignIn(auth.Operator)
	operator.Await(path, "Select 3")
	n.RequireRole(auth.Operator, path+"/1")
	n.RequireRoleToPost(auth.Operator, path+"/replay", path+"/discard")

	operator.Get(path+"/1").Expect(http.StatusOK, "Dead letter 1", "<dt>fromHerId</dt><dd><code>900001", "900002_async")
	require.Len(t, n.Audited(audit.ReadDeadLetter), 1)
	operator.Get(path + "/9").Expect(http.StatusNotFound)

	operator.Post(path+"/discard", url.Values{"id": {"first"}}).Expect(http.StatusBadRequest)
	discarded := operator.Post(path+"/discard", url.Values{"id": {"1", "9"}})
	discarded.Expect(http.StatusOK, "1 dead letter discarded", "There is no dead letter 9")
	operator.Get(path+"/replay?all").Expect(http.StatusOK, "Replay the whole list, 2 dead letters?")
	operator.Post(path+"/replay", url.Values{"all": {"on"}}).Expect(http.StatusOK, "2 dead letters replayed")
	require.Len(t, n.Audited(audit.ReplayDeadLetter), 2)
}
