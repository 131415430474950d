// This program copies the running list of a trial. Its client, package evoters, is generated as docs/clients.md shows.
//
// Usage: go run . SECURITY_SERVER_URL TRIAL_FOLDER
package main

import (
	"context"
	"crypto/tls"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"example/evoters"

	"github.com/roadside-xroad/roadside/xroad"
)

var (
	portal   = xroad.ClientID{Instance: "DEV", MemberClass: "GOV", MemberCode: "1", Subsystem: "portal"}
	provider = xroad.ClientID{Instance: "DEV", MemberClass: "GOV", MemberCode: "2", Subsystem: "roadside"}
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: go run . SECURITY_SERVER_URL TRIAL_FOLDER")
	}
	client, err := connect(os.Args[1], os.Args[2])
	if err != nil {
		log.Fatal(err)
	}
	if err := copyElection(context.Background(), client, "RK_TRIAL"); err != nil {
		log.Fatal(err)
	}
}

func connect(securityServer, folder string) (*evoters.ClientWithResponses, error) {
	certificate, err := tls.LoadX509KeyPair(filepath.Join(folder, "client.pem"), filepath.Join(folder, "client.key"))
	if err != nil {
		return nil, err
	}
	pins, err := xroad.LoadPins(filepath.Join(folder, "ss.pem"))
	if err != nil {
		return nil, err
	}
	consumer, err := xroad.NewConsumer(xroad.ConsumerConfig{
		SecurityServer: securityServer,
		Client:         portal,
		TLS:            xroad.ClientTLSConfig(&certificate, pins),
		MaxRetryAfter:  time.Minute,
	})
	if err != nil {
		return nil, err
	}
	serviceURL := consumer.ServiceURL(provider.Service("e-voters-running-list"))
	return evoters.NewClientWithResponses(serviceURL, evoters.WithHTTPClient(consumer))
}

func copyElection(ctx context.Context, client *evoters.ClientWithResponses, election string) error {
	last, err := client.GetLastSeqNoWithResponse(ctx, election)
	if err != nil {
		return err
	}
	if err := xroad.CheckStatus(last.HTTPResponse, last.Body); err != nil {
		return err
	}
	var facts []evoters.Fact
	for int64(len(facts)) < last.JSON200.Lastseqno {
		batch, err := client.GetBatchWithResponse(ctx, election, int64(len(facts))+1)
		if err != nil {
			return err
		}
		if err := xroad.CheckStatus(batch.HTTPResponse, batch.Body); err != nil {
			return err
		}
		facts = append(facts, batch.JSON200.Evotersbatch...)
	}
	fmt.Printf("%s: %d facts\n", election, len(facts))
	return nil
}
