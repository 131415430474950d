package e2e_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

// browserTimeout bounds one step in the browser.
const browserTimeout = 90 * time.Second

// startChromium returns the context by which chromedp knows a tab.
func startChromium(t *testing.T) context.Context {
	t.Helper()
	path, err := exec.LookPath("google-chrome")
	if err != nil {
		path = testenv.Program(t, "chromium", "chromium", "/usr/bin/chromium-browser")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path),
		chromedp.DisableGPU,
		chromedp.WSURLReadTimeout(2*time.Minute),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
	)
	if os.Geteuid() == 0 { // Chromium's sandbox does not start for root.
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(stop)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	require.NoError(t, chromedp.Do(ctx))
	return ctx
}

// browser is a tab, as one test uses it.
type browser struct {
	t   *testing.T
	tab context.Context //nolint:containedctx // That is how chromedp holds a tab.
	// axe is the source of axe-core.
	axe string
}

func inBrowser[T any](b browser, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.tab, browserTimeout)
	defer cancel()
	value, err := chromedp.Run(ctx, action)
	require.NoError(b.t, err)
	return value
}

// open goes to a page, and returns its HTTP status.
func (b browser) open(url string) int64 {
	b.t.Helper()
	return inBrowser(b, chromedp.NavigateResponse(url)).Status
}

func (b browser) count(selector string) int {
	b.t.Helper()
	return inBrowser(b, chromedp.Evaluate[int](fmt.Sprintf("document.querySelectorAll(%q).length", selector)))
}

// load takes a step that leads to another page, and returns that page's HTTP status.
func (b browser) load(step chromedp.Action[chromedp.Void]) int64 {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.tab, browserTimeout)
	defer cancel()
	response, err := chromedp.RunResponse(ctx, step)
	require.NoError(b.t, err)
	return response.Status
}

// click finds and clicks in one script, since the page may replace a live part between two.
func (b browser) click(selector string) {
	b.t.Helper()
	require.Positive(b.t, b.count(selector), "%s is not on the page: %s", selector, b.text("main"))
	status := b.load(chromedp.Evaluate[chromedp.Void](fmt.Sprintf("document.querySelector(%q).click()", selector)))
	require.EqualValues(b.t, 200, status, b.text("main"))
}

// enter types into a field, and submits its form by the keyboard.
func (b browser) enter(selector, text string) {
	b.t.Helper()
	require.EqualValues(b.t, 200, b.load(chromedp.SendKeys(selector, text+"\r")), b.text("main"))
}

func (b browser) text(selector string) string {
	b.t.Helper()
	script := fmt.Sprintf("document.querySelector(%q)?.innerText ?? ''", selector)
	return inBrowser(b, chromedp.Evaluate[string](script))
}

// await waits for a text to appear. It does not reload, so the page has to update itself.
func (b browser) await(selector, text string) {
	b.t.Helper()
	waitFor(b.t, text+" in "+selector, func() bool { return strings.Contains(b.text(selector), text) })
}
