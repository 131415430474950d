<?xml version="1.0" encoding="UTF-8"?>
<!-- The overview of use from the register of persons. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:e="urn:roadside:extract:v1" exclude-result-prefixes="e">
  <xsl:import href="use.xslt"/>

  <xsl:template name="last-column"><column width="13">Využité údaje</column></xsl:template>
</xsl:stylesheet>
