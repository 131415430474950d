package messagingcmd

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/spf13/cobra"

	messaginggen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/apicall"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server/messaging"
	"github.com/roadside-xroad/roadside/xroad"
)

// call goes through the running server, which alone reads the reply queue.
func (c commands) call() *cobra.Command {
	const short = "Make a synchronous call through the running server, and print the reply"
	var address messaging.Submission
	cmd := command.New("call FILE", short, func(ctx context.Context, args []string) error {
		cfg, err := c.LoadConfig(config.ForCommand)
		if err != nil {
			return err
		}
		document, err := command.ReadInput(args[0])
		if err != nil {
			return err
		}
		client, err := adminClient(cfg.Admin)
		if err != nil {
			return err
		}
		params := &messaginggen.CallParams{
			FromHerID:          optional.Of(int32(address.From)),
			ToHerID:            optional.Of(int32(address.To)),
			Action:             optional.Of(address.Action),
			RoadsideProperties: optional.Of((*propertiesFlag)(&address.Properties).String()),
		}
		call := func() (*http.Response, error) {
			return client.CallWithBody(ctx, params, "application/xml", bytes.NewReader(document))
		}
		reply, err := apicall.Fetch(ctx, call, http.StatusOK)
		if err != nil {
			return err
		}
		_, err = c.Stdout.Write(reply)
		return err
	})
	addAddressFlags(cmd, &address)
	return cmd
}

// status goes through the running server, which alone has read the certificates.
func (c commands) status() *cobra.Command {
	const short = "Ask the running server for its certificates' expiry and its warnings; " +
		"the exit code is 1 if there are any"
	return c.WithJSON(command.New("status", short, func(ctx context.Context, _ []string) error {
		cfg, err := c.LoadConfig(config.ForCommand)
		if err != nil {
			return err
		}
		client, err := adminClient(cfg.Admin)
		if err != nil {
			return err
		}
		call := func() (*http.Response, error) { return client.GetStatus(ctx) }
		status, err := apicall.FetchJSON[messaginggen.Status](ctx, call, http.StatusOK)
		if err != nil {
			return err
		}
		err = command.Report(c.App, status, func(w io.Writer) { printStatus(w, status) })
		return command.FoundIf(len(status.Warnings) > 0, err)
	}))
}

func printStatus(w io.Writer, status messaginggen.Status) {
	fmt.Fprintln(w, "HER-ID\tUSE\tVALID TO\tTHUMBPRINT")
	for _, certificate := range status.Certificates {
		validTo := certificate.ValidTo.Format(time.DateOnly)
		fmt.Fprintf(w, "%d\t%s\t%s\t%s\n", certificate.HerID, certificate.Use, validTo, certificate.Thumbprint)
	}
	for _, warning := range status.Warnings {
		command.PrintWarning(w, warning)
	}
}

// adminClient returns a client of this configuration's own admin listener.
func adminClient(section *config.Admin) (*messaginggen.Client, error) {
	tokens := optional.Value(section).Tokens
	usable := slices.IndexFunc(tokens, func(t auth.Token) bool { return t.Role >= auth.App && t.Secret != "" })
	if usable < 0 {
		return nil, errors.New("this goes through the admin listener, so the configuration needs one, " +
			"with a token of the role app or operator whose variable is set")
	}
	scheme := "http://"
	transport := &http.Transport{DialContext: dialServer}
	if section.IsSet() {
		pins, err := config.Certificates{section.Certificate}.Pins()
		if err != nil {
			return nil, err
		}
		scheme = "https://"
		transport.TLSClientConfig = xroad.ClientTLSConfig(nil, pins)
	}
	authorize := func(_ context.Context, request *http.Request) error {
		request.Header.Set("Authorization", "Bearer "+tokens[usable].Secret)
		return nil
	}
	return messaginggen.NewClient(scheme+section.Listen+"/messaging/v1",
		messaginggen.WithHTTPClient(&http.Client{Transport: transport, Timeout: time.Minute}),
		messaginggen.WithRequestEditorFn(authorize))
}

// dialServer says why a connection is needed, since most commands do without a server.
func dialServer(ctx context.Context, network, address string) (net.Conn, error) {
	connection, err := new(net.Dialer).DialContext(ctx, network, address)
	if err != nil {
		return nil, command.NoServerError{Address: address, Cause: err}
	}
	return connection, nil
}
