<?xml version="1.0" encoding="UTF-8"?>
<!-- A sole trader's own extract from the register of persons. A rule here takes the place of an imported one. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:e="urn:roadside:extract:v1" exclude-result-prefixes="e">
  <xsl:import href="entity.xslt"/>

  <xsl:template name="explanation">
    <xsl:if test="$extract//@disputed = 'true'"><xsl:call-template name="explain-disputed"/></xsl:if>
    <note>Výpis obsahuje neveřejné osobní údaje. Třetím osobám zpravidla postačí výpis veřejný.</note>
  </xsl:template>
</xsl:stylesheet>
