package bulkcmd

import (
	"fmt"

	"github.com/spf13/cobra"

	bulkgen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/czech/requestform"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/server/bulk"
)

const inputHelp = `.

FILE is a request in XML or JSON. Flags replace its values. Without FILE, the flags are the request:

  --rows firmy.xlsx --id 2026-0001 --context ROS --data-items ObchodniNazev \
  --ovm 99999994 --agenda X999 --activity XR1 --ais 999001 \
  --subject "Zkušební úřad" --user tester --purpose Zkouška

A context of ISSS also needs --elements with --namespace, or else --template.`

// inputFlags are the flags by which check and submit are given a request.
type inputFlags struct {
	rowsPath     string
	encoding     string
	templatePath string
	form         *requestform.Form
}

func newInputFlags() *inputFlags { return &inputFlags{form: requestform.New()} }

func (f *inputFlags) addTo(cmd *cobra.Command) {
	cmd.Long = cmd.Short + inputHelp
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.rowsPath, "rows", "",
		"take the data rows from this `FILE` (CSV, .xlsx, JSON or JSON Lines), not from the request")
	flags.StringVar(&f.encoding, "encoding", "",
		"that file's `ENCODING`, such as iso-8859-2 or cp852, if it is none of UTF-8, UTF-16 and Windows-1250")
	for _, field := range requestform.Fields {
		flags.StringVar(f.form.Value(field.Name), string(field.Name), "", field.Help)
	}
	flags.StringVar(&f.templatePath, "template", "", "for ISSS, take the template from this XML `FILE`")
}

// input is a request as the user has given it.
type input struct {
	// document and rows are nil if their file was not given.
	document []byte
	rows     *textfile.Text
	encoding string
	form     *requestform.Form
}

// open reads the files. An unclear encoding ends the command here, before a rejection can use up the AIS's id.
func (f *inputFlags) open(args []string) (in input, err error) {
	in = input{encoding: f.encoding, form: f.form}
	if f.templatePath != "" {
		if f.form.Template, err = command.ReadInput(f.templatePath); err != nil {
			return input{}, err
		}
	}
	if len(args) == 0 && f.form.IsEmpty() {
		return input{}, command.Usagef("FILE is missing; give it, or the request's values as flags")
	}
	if len(args) > 0 {
		if in.document, err = command.ReadInput(args[0]); err != nil {
			return input{}, err
		}
	}
	if f.rowsPath != "" {
		in.rows, err = f.openRows()
	}
	return in, err
}

func (f *inputFlags) openRows() (*textfile.Text, error) {
	if f.encoding != "" {
		if _, err := textfile.Lookup(f.encoding); err != nil {
			return nil, command.Usagef("--%w", err)
		}
	}
	rows, err := textfile.Open(f.rowsPath, textfile.Options{
		Encoding:  f.encoding,
		CodePages: textfile.Czech,
		Remedy:    "pass --encoding, or save the file as UTF-8",
	})
	if err != nil {
		return nil, fmt.Errorf("the rows: %w", err)
	}
	return rows, nil
}

func (in input) close() {
	if in.rows != nil {
		_ = in.rows.Close() // The file was only read.
	}
}

// draft returns the request with the flags' values, but without the file of rows.
func (in input) draft() (bulk.Draft, error) {
	if in.form.IsEmpty() {
		return bulk.ReadFile(in.document)
	}
	return bulk.Amend(in.document, func(request *bulkgen.BulkRequest) error {
		if err := in.form.Apply(request, in.rows); err != nil {
			return command.Usagef("%w", err)
		}
		return nil
	})
}

func (in input) withRows(draft bulk.Draft) bulk.Draft {
	if in.rows == nil {
		return draft
	}
	return draft.WithFile(in.rows)
}
