package main

import "os"

// main prints a help page in cobra's form.
func main() {
	os.Stdout.WriteString("Usage:\n  roadside [flags]\n\nFlags:\n      --json   print JSON\n")
}
