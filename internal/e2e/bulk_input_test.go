package e2e_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

const inCP852 = "ico;obec\n99000008;Dvo\xfd\xa0\x9fkov\n"

func TestBulkInput(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxml2(t)
	fais := installFAIS(t, testenv.SQLite(t), startRegisters(t), faisSettings{})
	fais.serve()
	runScripts(t, "bulk-input", func(env *testscript.Env) error {
		env.Setenv("FAIS", "--config="+fais.config)
		return os.WriteFile(filepath.Join(env.WorkDir, "dos.csv"), []byte(inCP852), 0o600)
	})
}

// submitInConsole chooses each file once, so the pages that follow must carry them.
func submitInConsole(b browser, d liveDemo) {
	request := registers.Request{ID: "by hand", Template: `<Dotaz obec="{{obec}}">{{ico}}</Dotaz>`}
	b.open(d.console + "/bulk/new")
	choose := func(field, name string, content []byte) {
		inBrowser(b, chromedp.SetUploadFiles(field, []string{testenv.WriteTemp(b.t, name, content)}))
	}
	choose("#request", "request.xml", request.XML())
	choose("#file", "firmy.csv", []byte(inCP852))
	require.EqualValues(b.t, 400, b.load(chromedp.SendKeys("#id", "\r")))
	require.Contains(b.t, b.text("main"), "may be cp852")
	b.enter("#encoding", "cp852")
	require.Contains(b.t, b.text("#checked"), `obec="Dvořáčkov"`)
	b.enter("#id", "")
	require.Contains(b.t, b.text("#checked"), "Nothing has been sent yet", "Enter only checks")
	b.click("#submit-request")
	b.await("main h1", "processed")
}
