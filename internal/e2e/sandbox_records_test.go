package e2e_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

const formsAroundTheSandbox = `forms:
  ovm: "99999994"
  ais: 999001
  agenda: X999
  activity: XR1
  seal: {certificate: tls.pem, key: tls.key}
  iszr: {url: %q, certificate: tls.pem, key: tls.key, root_ca: %q}
  records: {url: %q, root_ca: %q, source: FAIS, target: ESSL, actor: automat}
  data_box: {url: "%s/DS", user: fais, password: sesame, root_ca: %q, interval: 50ms}
`

func TestTheSandboxPlaysARecordsService(t *testing.T) {
	t.Parallel()
	s := startSandbox(newSandbox(t, `
registers: {listen: "127.0.0.1:0", client_certificates: [fais.pem]}
isds: {listen: "127.0.0.1:0", user: fais, password: sesame}
records: {listen: "127.0.0.1:0"}`))
	fais := install(t, "fais", testenv.SQLite(t), fmt.Sprintf(formsAroundTheSandbox,
		s.address("registers"), s.path("registers.pem"), s.address("records"), s.path("records.pem"),
		s.address("isds"), s.path("isds.pem")))
	s.order(200, "POST", "/records/faults", `{"operation": "SpisZalozeni", "lose_answer": true, "times": 1}`)
	require.Contains(t, s.order(400, "POST", "/records/faults", `{}`), "want one of down")
	fais.serve()

	// A message without a form is filed too, and gets a refusal.
	s.order(200, "POST", "/isds/received", `{"from": "f000002", "files": [{"name": "a.txt", "content": "QQ=="}]}`)
	awaitText(t, fais.admin("/admin/forms/v1"), "/forms", `"state":"refused"`)
	require.Contains(t, s.order(200, "GET", "/records/faults", ""), `"hits":1`)
}
