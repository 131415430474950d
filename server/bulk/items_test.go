package bulk_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/gen/bulkresults"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
)

const otherRefusal = "NEVALIDNI DATA"

// noted returns a request about companies whose rows have the notes "note 1", "note 2" and so on.
func noted(id string, count int) registers.Request {
	rows := "ico,poznámka\n"
	for n := 1; n <= count; n++ {
		rows += fmt.Sprintf("%s,note %d\n", registers.ICO(n), n)
	}
	return registers.Request{ID: id, Rows: rows, Template: `<D><I>{{ico}}</I><P>{{poznámka}}</P></D>`}
}

// refuseSome has the registers refuse the second and fourth subject as not found, and the fifth with another code.
func refuseSome(call registers.Call) registers.Behaviour {
	switch call.Subject {
	case registers.ICO(2), registers.ICO(4), registers.AIFO(2):
		return registers.Behaviour{Refuse: egov.NotFound}
	case registers.ICO(5):
		return registers.Behaviour{Refuse: otherRefusal}
	}
	return registers.Behaviour{}
}

func (f *installation) summary(id string) bulkresults.Summary {
	f.t.Helper()
	return apitest.Decode[bulkresults.Summary](f.api.Get("/requests/" + id + "/summary").Expect(200))
}

// groups returns a request's counts, each as its outcome, its code and its number.
func (f *installation) groups(id string) (groups []string) {
	f.t.Helper()
	for _, group := range f.summary(id).Groups {
		groups = append(groups, fmt.Sprintf("%s %s %d", group.Outcome, optional.Value(group.Code), group.Items))
	}
	return groups
}

// listed returns the row number and the values of each item that a query selects, and how many pages they took.
func (f *installation) listed(id, query string) (items []string, pages int) {
	f.t.Helper()
	var after int64
	for {
		answer := f.api.Get(fmt.Sprintf("/requests/%s/items?after=%d&%s", id, after, query)).Expect(200)
		page := apitest.Decode[bulkresults.ItemPage](answer)
		pages++
		for _, item := range page.Items {
			items = append(items, fmt.Sprint(item.Result.Row, item.Values))
		}
		if page.Next == nil {
			return items, pages
		}
		after = *page.Next
	}
}

func (f *installation) listedItems(id, query string) []string {
	f.t.Helper()
	items, _ := f.listed(id, query)
	return items
}

func TestItemsAreCountedFilteredAndJoinedToTheirRows(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		f := newFAIS(t, newDatabase(t))
		f.registers.Behave(refuseSome)
		f.run()
		id := f.submit(noted("1", 6))
		whole := f.items(id)
		require.Equal(t, []string{"ok  3", "error NENALEZENO 2", "error NEVALIDNI DATA 1"}, f.groups(id))

		page := apitest.Decode[bulkresults.ItemPage](f.api.Get("/requests/" + id + "/items").Expect(200))
		require.Equal(t, []string{"poznámka"}, page.Columns)
		first := bulkresults.JoinedItem{Result: whole[0], RowKept: true, Values: []string{"note 1"}}
		require.Equal(t, first, page.Items[0])
		for query, want := range map[string][]string{
			"outcome=error&limit=2":             {"3 [note 2]", "5 [note 4]", "6 [note 5]"},
			"outcome=ok&outcome=warning":        {"2 [note 1]", "4 [note 3]", "7 [note 6]"},
			"code=NEVALIDNI+DATA":               {"6 [note 5]"},
			"code=NEVALIDNI+DATA&code=&limit=1": {"2 [note 1]", "4 [note 3]", "6 [note 5]", "7 [note 6]"},
			"code=NENALEZENO&outcome=ok":        nil,
			"code=%00":                          nil,
		} {
			require.Equal(t, want, f.listedItems(id, query), query)
		}
		f.api.Get("/requests/"+id+"/items?outcome=failed").Expect(400, "outcome")
		for _, path := range []string{"/summary", "/items", "/table"} {
			f.other.Get("/requests/" + id + path).Expect(404)
		}

		_, err := f.service.Purge(t.Context(), time.Now().Add(time.Minute))
		require.NoError(t, err)
		require.Empty(t, f.groups(id))
		f.api.Get("/requests/" + id + "/items").Expect(410)
		f.api.Get("/requests/" + id + "/table").Expect(410)
		f.api.Post("/requests/"+id+"/retry", "{}").Expect(410)
		requireNoKeptRow(t, f, "")
	})
}

func requireNoKeptRow(t *testing.T, f *installation, text string) {
	t.Helper()
	require.NoError(t, keptRowCheck(t, f, text))
}

// keptRowCheck returns an error if a kept row holds a text, since it then writes a NULL where none may be.
func keptRowCheck(t *testing.T, f *installation, text string) error {
	t.Helper()
	return testenv.ExecSQL(t, f.location, `UPDATE bulk_rows SET content = NULL WHERE content LIKE '%`+text+`%'`)
}

func TestAPageOfItemsIsNoLargerThanAPart(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t), func(f *installation) { f.config.PartBytes = 5000 })
	f.run()
	id := f.await(f.submit(noted("1", 20))).RequestID
	items, pages := f.listed(id, "")
	require.Len(t, items, 20)
	require.Greater(t, pages, 3)
	require.Equal(t, 21, strings.Count(f.api.Get("/requests/"+id+"/table").Expect(200).Body, "\n"))
}

func TestAPurgeThatHasBegunGivesNoShortResult(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	f.run()
	id := f.await(f.submit(noted("1", 3))).RequestID
	require.NoError(t, testenv.ExecSQL(t, f.location, `DELETE FROM bulk_parts`))
	require.NoError(t, testenv.ExecSQL(t, f.location, `DELETE FROM bulk_results WHERE position = 1`))
	f.api.Get("/requests/" + id + "/table").Expect(410)
	require.Empty(t, f.groups(id))
}

func TestTheTableIsSafeToOpen(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	f.registers.Behave(refuseSome)
	f.run()
	request := noted("1", 0)
	request.Rows += "177041,Šťastný\n" + registers.ICO(2) + ",=SUM(A1)\n"
	path := "/requests/" + f.await(f.submit(request)).RequestID + "/table"

	lines := strings.Split(f.api.Get(path).Expect(200).Body, "\r\n")
	require.Regexp(t, "^\ufeffrow;ico;poznámka;outcome;code;message;.*/P;agendaZadostId;gsbZadostId$", lines[0])
	require.Regexp(t, `^2;"=""00177041""";Šťastný;ok;;;.*;Šťastný;`, lines[1])
	require.Regexp(t, `^3;90000021;'=SUM\(A1\);error;NENALEZENO;`, lines[2])

	book, err := excelize.OpenReader(strings.NewReader(f.api.Get(path + "?format=xlsx&outcome=ok").Expect(200).Body))
	require.NoError(t, err)
	rows, err := book.GetRows("Sheet1")
	require.NoError(t, err)
	require.Len(t, rows, 2)
	require.Equal(t, []string{"2", "00177041", "Šťastný", "ok"}, rows[1][:4])
}

func TestAKeptRowGivesNoAIFOAwayAndHoldsOneOnlyForARetry(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		f := newFAIS(t, newDatabase(t))
		f.registers.Behave(refuseSome)
		f.run()
		request := people("1", 0)
		request.StoreAIFOs = true
		request.Template = `<D><A>{{aifo}}</A></D>`
		request.Rows = registers.Rows("aifo", registers.AIFO, 1, 2)
		id := f.await(f.submit(request)).RequestID
		for _, path := range []string{"/items", "/table"} {
			body := f.api.Get("/requests/"+id+path).Expect(200, "NENALEZENO").Body
			require.NotRegexp(t, `[A-Za-z0-9+/]{23}=`, body)
		}
		requireNoKeptRow(t, f, registers.AIFO(1))
		require.Error(t, keptRowCheck(t, f, registers.AIFO(2)))

		retry := f.retry(id, "{}")
		f.await(retry.RequestID)
		require.Equal(t, []string{"error NENALEZENO 1"}, f.groups(retry.RequestID), "it is the same person again")
	})
}

func TestAnAIFOAmongARowsValuesIsHiddenButRetried(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	f.registers.Behave(refuseSome)
	f.run()
	request := noted("1", 0)
	request.Rows += registers.ICO(2) + "," + registers.AIFO(9)
	id := f.await(f.submit(request)).RequestID
	require.Equal(t, []string{"2 [***]"}, f.listedItems(id, ""))

	f.registers.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{} })
	items := f.items(f.retry(id, "{}").RequestID)
	require.Contains(t, items[0].Answers[0].XML, registers.AIFO(9))
}

func TestARejectedRequestHasNoItems(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	rejection := f.post(registers.Request{ID: "1", Rows: "ico\n12345678"}).Expect(422)
	id := apitest.Decode[gen.Receipt](rejection).RequestID
	require.Empty(t, f.groups(id))
	f.api.Get("/requests/"+id+"/table").Expect(409, "was rejected")
	f.api.Post("/requests/"+id+"/retry", "{}").Expect(409, "was rejected")
}
