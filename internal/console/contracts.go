package console

import (
	"path"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
)

// xmlSchemas has the XSD of each contract that comes with one.
var xmlSchemas = map[api.Contract]string{api.Bulk: api.BulkXSD}

// contractsSection shows every contract of the release. They do not come from the sections, since
// a client may be written against a service that this node has not switched on.
func contractsSection() Section {
	return Section{Title: "APIs", Path: "/apis", Routes: routeContracts}
}

func routeContracts(router *Router) {
	router.Handle("GET /apis", auth.Viewer, listContracts)
	router.Handle("GET /apis/{name}", auth.Viewer, showContract)
	for name, xsd := range xmlSchemas {
		file := string(name) + ".xsd"
		router.Handle("GET /apis/"+file, auth.Viewer, func(r *Request) error {
			return r.Download("application/xml", file, []byte(xsd))
		})
	}
}

func listContracts(r *Request) error {
	var contracts []contract
	for _, name := range api.All() {
		document, err := name.Load(r.Context())
		if err != nil {
			return err
		}
		contracts = append(contracts, summarize(name, document))
	}
	return r.Render(Page{Template: "apis", Title: "APIs"}, contracts)
}

// showContract answers with a page or a download, by the extension in the path.
func showContract(r *Request) error {
	file := r.PathValue("name")
	extension := path.Ext(file)
	name := api.Contract(strings.TrimSuffix(file, extension))
	if !slices.Contains(api.All(), name) {
		return problem.New(problem.NotFound, "there is no such contract")
	}
	document, err := name.Load(r.Context())
	if err != nil {
		return err
	}
	switch extension {
	case ".yaml":
		content, err := name.YAML()
		if err != nil {
			return err
		}
		return r.Download(server.YAMLContentType, file, content)
	case ".json":
		content, err := document.MarshalJSON()
		if err != nil {
			return err
		}
		return r.Download("application/json", file, content)
	}
	return r.Render(Page{Template: "contract", Title: document.Info.Title}, layOut(name, document))
}
