package e2e_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// clientTrial is a running trial of one job.
type clientTrial struct {
	installation
	securityServer, control string
}

func startClientTrial(t *testing.T, job string) clientTrial {
	t.Helper()
	const mostPorts = 7
	var ports []string
	for range mostPorts {
		_, port, _ := strings.Cut(testenv.FreeAddress(t), ":")
		ports = append(ports, port)
	}
	node := emptyInstallation(t)
	printed := roadside(t, "init", node.dir, "--job", job, "--trial", "--json", "--port", strings.Join(ports, ","))
	addresses := decodeJSON[struct{ Addresses map[string]string }](t, printed).Addresses
	node.adminAddress = addresses["admin"]

	sandbox := testenv.Start(t, node.binary(t), "sandbox", "--config", node.path("sandbox.yaml"))
	// A kill would leave the sandbox's temporary files behind.
	t.Cleanup(func() { _ = sandbox.Stop() })
	require.NoError(t, sandbox.AwaitListening(t.Context(), addresses["security_server"]))
	require.NoError(t, sandbox.AwaitListening(t.Context(), addresses["control"]))
	node.serve()
	return clientTrial{
		installation:   node,
		securityServer: "https://" + addresses["security_server"],
		control:        "http://" + addresses["control"],
	}
}

// await returns the answer to a GET through the security server, once that is a success and holds a text.
func (c clientTrial) await(path, text string) string {
	c.t.Helper()
	var answer testenv.Result
	waitFor(c.t, text+" in "+path, func() bool {
		answer = runIn(c.t, c.dir, `curl --fail -K client.curl "$1"`, c.securityServer+"/r1/DEV/GOV/2/roadside/"+path)
		return answer.ExitCode == 0 && strings.Contains(answer.Stdout, text)
	})
	return answer.Stdout
}

// runIn runs a shell script in a folder, and stops it at the first command that fails.
func runIn(t *testing.T, dir, script string, args ...string) testenv.Result {
	t.Helper()
	return testenv.Run(t, "sh", append([]string{"-ec", "cd \"$0\"\n" + script, dir}, args...)...)
}

// clientProject is a copy of one language's example, with the trials that it calls.
type clientProject struct {
	t                         *testing.T
	dir                       string
	provider, bulk, messaging clientTrial
}

// newClientProject fills descriptions/ with every contract. Those that the example uses are as X-Road serves them.
func newClientProject(t *testing.T, language string) clientProject {
	t.Helper()
	if os.Getenv("ROADSIDE_TEST_CLIENTS") == "" {
		t.Skip("only make test-interop runs this test")
	}
	testenv.Program(t, "curl", "curl")
	p := clientProject{
		t:         t,
		dir:       t.TempDir(),
		provider:  startClientTrial(t, "provider"),
		bulk:      startClientTrial(t, "bulk"),
		messaging: startClientTrial(t, "messaging"),
	}
	// What a developer has built in the example's own folder stays behind.
	const copyExample = `tar -C "$1" --exclude .venv --exclude target --exclude descriptions -cf - . | tar -xf -`
	p.output(copyExample+"; mkdir descriptions", filepath.Join(testenv.Root(), "examples", language))

	served := map[api.Contract]clientTrial{
		api.EVoters: p.provider, api.Bulk: p.bulk, api.Messaging: p.messaging, api.Events: p.bulk,
	}
	for _, contract := range api.All() {
		description, err := contract.YAML()
		require.NoError(t, err)
		if trial, isServed := served[contract]; isServed {
			description = []byte(trial.await("getOpenAPI?serviceCode="+string(contract), "openapi:"))
		}
		file := filepath.Join(p.dir, "descriptions", string(contract)+".yaml")
		require.NoError(t, os.WriteFile(file, description, 0o600))
	}
	p.messaging.await("events/events", "cursor")
	p.provider.output("evoters", "open", "RK_TRIAL")
	p.provider.output("evoters", "import", "RK_TRIAL", p.provider.path("votes.csv"))
	return p
}

// output runs a script in the project's folder. It must succeed.
func (p clientProject) output(script string, args ...string) string {
	p.t.Helper()
	result := runIn(p.t, p.dir, script, args...)
	lastOutput := result.Stdout[max(0, len(result.Stdout)-6000):]
	require.Zero(p.t, result.ExitCode, "%s:\n%s%s", script, lastOutput, result.Stderr)
	return result.Stdout
}

// checkJobs runs the three jobs with a program that takes a job, a security server's URL and a trial's folder.
// The program must name an untrusted certificate with the given words.
func (p clientProject) checkJobs(program, untrusted string) {
	t := p.t
	t.Helper()
	// The limit ends a program that waits for an event which never comes.
	program = "timeout 600 " + program + ` "$@"`
	job := func(name string, trial clientTrial) string {
		return p.output(program, name, trial.securityServer, trial.dir)
	}
	require.Equal(t, "RK_TRIAL: 20 facts\n", job("running-list", p.provider))
	require.Equal(t, "request: processed\n90000013: ok\n90000021: ok\n", job("bulk", p.bulk))

	testenv.Output(t, "curl", "--fail", "-d", `{"text": "Blåbær"}`, p.messaging.control+"/health_network/letters")
	p.messaging.await("messaging/inbox", `"fromHerId":900002`)
	const receipt = "letter to 900002: acknowledged\n"
	require.Regexp(t, "^"+receipt+`letter from 900002: \d{3,} bytes\n$`, job("messaging", p.messaging))
	require.Equal(t, receipt, job("messaging", p.messaging), "the letter is a repeat, and the inbox is empty")

	failure := func(securityServer, folder string) string {
		result := runIn(t, p.dir, program, "running-list", securityServer, folder)
		require.Equal(t, 1, result.ExitCode)
		return result.Stderr
	}
	require.Contains(t, failure(p.bulk.securityServer, p.bulk.dir), "refused by X-Road: ", "it has no such service")
	require.Contains(t, failure(p.provider.securityServer+"/cgi-bin/consumer_proxy", p.provider.dir),
		"is not the provider's answer")
	require.Contains(t, failure(p.provider.securityServer, p.bulk.dir), untrusted)
}

func TestTheExampleClientInJavaDoesEachJob(t *testing.T) {
	t.Parallel()
	project := newClientProject(t, "java")
	testenv.Program(t, "mvn", "maven")
	// Each run is short, so Java need not optimise.
	const quick = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
	project.output(`MAVEN_OPTS="$MAVEN_OPTS $1" mvn --batch-mode --no-transfer-progress -P check compile`, quick)
	compiled, err := filepath.Glob(filepath.Join(project.dir, "target/classes/generated/*/ApiClient.class"))
	require.NoError(t, err)
	require.Len(t, compiled, len(api.All()), "examples/java/pom.xml must name every contract")
	project.checkJobs("java "+quick+" -cp 'target/classes:target/dependency/*' example.Main", "not the pinned one")
}

func TestTheExampleClientInPythonDoesEachJob(t *testing.T) {
	t.Parallel()
	project := newClientProject(t, "python")
	testenv.Program(t, "python3", "python3-venv")
	project.output(`python3 -m venv .venv
		. .venv/bin/activate
		pip install --quiet --requirement requirements.txt
		./generate
		find generated -name '*.py' | sed 's/.py$//; s,/,.,g; s/^/import /' | python
		ruff check
		ruff format --diff
		mypy ./*.py`)
	project.checkJobs(".venv/bin/python main.py", "CERTIFICATE_VERIFY_FAILED")
}

func TestTheExampleClientInGoNeedsNoServerCode(t *testing.T) {
	t.Parallel()
	project := newClientProject(t, "go")
	// The module starts from Roadside's requirements, so that it has the same versions.
	const roadsideModule = "github.com/roadside-xroad/roadside"
	project.output(`cp "$1/go.mod" "$1/go.sum" .
		go mod edit -module example -require "$2@v0.0.0" -replace "$2=$1"
		mv descriptions/e-voters-running-list.yaml descriptions/evoters.yaml
		for description in descriptions/*.yaml; do
			package=$(basename "$description" .yaml | tr -d -)
			mkdir "$package"
			go tool oapi-codegen -config codegen.yaml -package "$package" -o "$package/client.go" "$description"
		done
		go build ./...`, testenv.Root(), roadsideModule)

	imported := project.output("go list -deps ./...")
	require.Contains(t, imported, "example/mirroradmin")
	require.NotContains(t, imported, "gin-gonic")
	require.NotContains(t, imported, roadsideModule+"/gen")
	printed := project.output(`go run . "$@"`, project.provider.securityServer, project.provider.dir)
	require.Equal(t, "RK_TRIAL: 20 facts\n", printed)
}

func TestTheStepsBeforeAClientIsGenerated(t *testing.T) {
	t.Parallel()
	followManual(t, "clients.md", "A service to call")
}

func TestTheStepsToAFirstCallThroughXRoad(t *testing.T) {
	t.Parallel()
	followManual(t, "x-road.md", "A first call")
}
