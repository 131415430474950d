package e2e_test

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

type composeService struct {
	Entrypoint, Command, Volumes []string
	Environment                  map[string]string
}

// composeStack runs docker/compose.yaml without Docker. Each service's volumes become
// folders, its addresses move to loopback, and all else is used as written.
type composeStack struct {
	t        *testing.T
	source   string
	services map[string]composeService
	// dir holds the volumes. PostgreSQL's user can enter it.
	dir string
	// addresses are pairs: one in the compose network, and its stand-in on loopback.
	addresses []string
}

func newComposeStack(t *testing.T, dir string) *composeStack {
	t.Helper()
	s := &composeStack{t: t, dir: dir, source: filepath.Join(testenv.Root(), "docker")}
	var file struct{ Services map[string]composeService }
	require.NoError(t, yaml.Unmarshal([]byte(fileText(t, s.source, "compose.yaml")), &file))
	s.services = file.Services
	return s
}

// translate rewrites the addresses in a text, and the paths that the service has mounted.
func (s *composeStack) translate(service, text string) string {
	pairs := slices.Clone(s.addresses)
	for _, volume := range s.services[service].Volumes {
		parts := strings.Split(volume, ":")
		pairs = append(pairs, parts[1], filepath.Join(s.dir, parts[0]))
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

// mount makes the service's volumes, and translated copies of its files.
func (s *composeStack) mount(service string) {
	s.t.Helper()
	for _, volume := range s.services[service].Volumes {
		name, _, _ := strings.Cut(volume, ":")
		path := filepath.Join(s.dir, name)
		if isFile := strings.HasPrefix(name, "./"); !isFile {
			require.NoError(s.t, os.MkdirAll(path, 0o755))
			continue
		}
		content := s.translate(service, fileText(s.t, s.source, name))
		require.NoError(s.t, os.WriteFile(path, []byte(content), 0o600))
	}
}

// inImage returns the arguments with which env runs a command as the image would:
// with roadside on PATH, and in the folder of its configuration.
func (s *composeStack) inImage(service string, variables map[string]string, command ...string) []string {
	args := []string{"--chdir=" + s.dir, "PATH=" + filepath.Dir(testenv.PlainBinary(s.t)) + ":" + os.Getenv("PATH")}
	for name, value := range variables {
		args = append(args, name+"="+value)
	}
	for _, word := range command {
		args = append(args, s.translate(service, word))
	}
	return args
}

func (s *composeStack) runSetup() {
	s.t.Helper()
	info, err := os.Stat(s.dir)
	require.NoError(s.t, err)
	owner := info.Sys().(*syscall.Stat_t)
	variables := maps.Clone(s.services["setup"].Environment)
	for name := range variables { // Each variable names the owner of a volume.
		variables[name] = fmt.Sprintf("%d:%d", owner.Uid, owner.Gid)
	}
	s.mount("setup")
	testenv.Output(s.t, "env", s.inImage("setup", variables, s.services["setup"].Entrypoint...)...)
}

// configurePostgres does what that image's entry point would.
// It then admits the database's user only by password over TLS.
func (s *composeStack) configurePostgres(server *testenv.PostgresServer) {
	s.t.Helper()
	service := s.services["postgres"]
	database := service.Environment["POSTGRES_DB"]
	password := fileText(s.t, s.translate("postgres", service.Environment["POSTGRES_PASSWORD_FILE"]))
	statements := []string{
		"CREATE DATABASE " + database,
		fmt.Sprintf("ALTER ROLE %s PASSWORD '%s'", service.Environment["POSTGRES_USER"], strings.TrimSpace(password)),
	}
	for _, word := range service.Command {
		if name, value, isSetting := strings.Cut(s.translate("postgres", word), "="); isSetting {
			statements = append(statements, fmt.Sprintf("ALTER SYSTEM SET %s = '%s'", name, value))
		}
	}
	for _, statement := range statements {
		require.NoError(s.t, testenv.ExecSQL(s.t, server.URL("postgres"), statement))
	}
	rules := "host postgres all 127.0.0.1/32 trust\nhostssl " + database + " all 127.0.0.1/32 scram-sha-256\n"
	require.NoError(s.t, os.WriteFile(filepath.Join(server.DataDir(), "pg_hba.conf"), []byte(rules), 0o600))
	server.Stop()
	require.NoError(s.t, server.Start())
}

func (s *composeStack) startRabbitMQ() {
	s.t.Helper()
	files := func(node *harness.RabbitMQ) map[string][]byte {
		s.addresses = append(s.addresses, "0.0.0.0:5671", node.TLSAddress, "rabbitmq:5671", node.TLSAddress)
		s.mount("rabbitmq")
		mounted := func(path string) string { return fileText(s.t, s.translate("rabbitmq", path)) }
		// The image brings settings of its own, one of them for a plugin that our list leaves off.
		const ofTheImage = "loopback_users.guest = false\nmanagement_agent.disable_metrics_collector = true\n"
		const onLoopback = "distribution.listener.interface = 127.0.0.1\n"
		settings := mounted("/etc/rabbitmq/rabbitmq.conf") + ofTheImage + onLoopback
		require.NotContains(s.t, settings, "0.0.0.0")
		return map[string][]byte{
			"rabbitmq.conf": []byte(settings),
			"plugins":       []byte(mounted("/etc/rabbitmq/enabled_plugins")),
		}
	}
	node, err := harness.StartRabbitMQWith(s.t.Context(), s.t.TempDir(), files)
	require.NoError(s.t, err)
	s.t.Cleanup(node.Stop)
}

// exec runs a shell command as in the service roadside.
func (s *composeStack) exec(variables map[string]string, command string) testenv.Result {
	s.t.Helper()
	return testenv.Run(s.t, "env", s.inImage("roadside", variables, "sh", "-c", command)...)
}

// checkHealth runs the Dockerfile's health check, and returns its exit code.
func (s *composeStack) checkHealth(admin string) int {
	s.t.Helper()
	pattern := regexp.MustCompile(`(?m)^ENV (\w+)=(\S+)\nHEALTHCHECK .*\n +CMD (.*)$`)
	match := pattern.FindStringSubmatch(fileText(s.t, s.source, "Dockerfile"))
	require.NotNil(s.t, match)
	variable := match[1]
	url := strings.Replace(match[2], "127.0.0.1:8080", admin, 1)
	command := match[3]
	return s.exec(map[string]string{variable: url}, command).ExitCode
}

// The next test cannot show this, because it runs on loopback, where a configuration may do without TLS.
func TestTheComposeConfigurationKeepsTheRulesOffLoopback(t *testing.T) {
	t.Setenv("ROADSIDE_ADMIN_TOKEN", adminToken)
	t.Setenv("BROKER_PASSWORD", "password")
	_, err := config.Load(filepath.Join(testenv.Root(), "docker", "roadside.yaml"), config.ForServing)
	require.NoError(t, err)
}

func TestTheComposeFileAndItsManualWorkOnLoopback(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "curl", "curl")
	testenv.Program(t, "openssl", "openssl")
	testenv.Program(t, harness.RabbitMQServer(), "rabbitmq-server")
	postgres := testenv.OwnPostgres(t)
	admin := testenv.FreeAddress(t)
	xroadAddress := testenv.FreeAddress(t)
	database, err := pgx.ParseConfig(postgres.URL(""))
	require.NoError(t, err)
	s := newComposeStack(t, filepath.Dir(postgres.DataDir()))
	s.addresses = []string{
		"postgres:5432", fmt.Sprintf("%s:%d", database.Host, database.Port),
		"0.0.0.0:8080", admin,
		"0.0.0.0:8443", xroadAddress,
		"localhost:8443", xroadAddress,
	}

	s.runSetup()
	secrets := fileText(t, s.dir, "roadside-secrets", "roadside.env")
	s.runSetup()
	require.Equal(t, secrets, fileText(t, s.dir, "roadside-secrets", "roadside.env"), "every start runs the setup")
	s.configurePostgres(postgres)
	s.startRabbitMQ()
	s.mount("roadside")
	require.NotContains(t, fileText(t, s.dir, "roadside.yaml"), "0.0.0.0")
	node := testenv.Start(t, "env", s.inImage("roadside", nil, s.services["roadside"].Entrypoint...)...)
	require.NoError(t, node.AwaitListening(t.Context(), admin))
	require.Zero(t, s.checkHealth(admin))

	manual := fileText(t, testenv.Root(), "docs", "install.md")
	commands := regexp.MustCompile(`(?m)^docker compose exec roadside ((?:.*\\\n)*.*)$`)
	var output strings.Builder
	for _, match := range commands.FindAllStringSubmatch(manual, -1) {
		command := match[1]
		result := s.exec(nil, "timeout 90 "+command)
		require.Zero(t, result.ExitCode, "%s: %s", command, cmp.Or(result.Stderr, result.Stdout))
		output.WriteString(result.Stdout)
	}
	require.Regexp(t, `(?s)ROADSIDE_ADMIN_TOKEN=\w{48}.*\[\{"name":"RK_2023"\}\].*acknowledged`, output.String())

	postgres.Stop()
	require.Equal(t, 1, s.checkHealth(admin), "without its database")
	require.NoError(t, node.Stop(), "the entry point passes the signal on")
}
