// Package pdfdoc lays out A4 documents as PDF/A-2b, and seals them.
//
// # The input
//
// A document is written in this XML, which has no namespace. All elements are optional, and may come in any order.
//
//	<document lang="cs" orientation="portrait">          or "landscape"; these two are the defaults
//	  <footer>Beside the page numbers, from this page on</footer>
//	  <issuer>Who issues it, as a letterhead</issuer>
//	  <title>The first title also names the file in a viewer</title>
//	  <subtitle>A grey line under the title</subtitle>
//	  <heading>A section</heading>
//	  <subheading>A part of a section</subheading>
//	  <paragraph>Text,<br/>and more on a new line</paragraph>
//	  <notice>Text in a tinted box, which nobody should miss</notice>
//	  <note>Small print</note>
//	  <field label="A label">Its value; without a value the field is left out</field>
//	  <item label="1.">An entry of a list</item>
//	  <detail>Small print under an item</detail>
//	  <table>
//	    <column width="1" align="right">No.</column>     widths are shares of the page; the defaults are 1 and "left"
//	    <column width="6">Name</column>
//	    <row><cell>1</cell><cell>Jan Zkušební</cell></row>
//	  </table>
//	  <page-break/>                                      does nothing on an empty page
//	</document>
//
// Text is only ever text. Each run of white space becomes one space, and <br/> is the one element allowed in it.
// Lines wrap, but not at a no-break space. The font has the Latin, Greek and Cyrillic scripts, Vietnamese included;
// any other letter is written as its code, such as [U+674E], so that nothing vanishes unseen.
//
// A table's head is repeated on each page, and left out if no column has a text. A row may have fewer cells than
// there are columns. A heading stays with what follows it, and only a row taller than half a page is split.
//
// # Long documents
//
// [Document.Add] takes any number of parts, each a whole <document>, of which the first sets the language and the
// orientation. A part may begin with <table continues="true">, with the same columns, to go on with the last table
// without a second head. Input is read as a stream and each full page is compressed at once, so a document takes
// little more memory than its file. That is why the file is written here: the PDF libraries for Go keep all pages
// unpacked until the end.
//
// [Render] takes the older markup by lines, which the bulk protocol's templates use.
package pdfdoc
