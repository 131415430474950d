<?xml version="1.0" encoding="UTF-8"?>
<!-- The answer to a form that cannot be met. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:e="urn:roadside:extract:v1" exclude-result-prefixes="e">
  <xsl:import href="common.xslt"/>

  <xsl:template name="subtitle">Vyhotoveno <xsl:apply-templates select="$extract/@issued"/></xsl:template>

  <xsl:template match="e:Refusal" mode="body">
    <paragraph>Dobrý den,</paragraph>
    <paragraph>
      Vaši žádost
      <xsl:for-each select="$extract/@product">
        <xsl:if test=". = 'rob-extract'">o&#160;výpis údajů z&#160;registru obyvatel</xsl:if>
        <xsl:if test=". = 'rob-use'">o&#160;záznam o&#160;využívání údajů v&#160;registru obyvatel</xsl:if>
        <xsl:if test=". = 'ros-public-extract'">o&#160;veřejný výpis údajů z&#160;registru osob</xsl:if>
        <xsl:if test=". = 'ros-trader-extract'">o&#160;neveřejný výpis údajů z&#160;registru osob</xsl:if>
        <xsl:if test=". = 'ros-use'">o&#160;záznam o&#160;využívání údajů v&#160;registru osob</xsl:if>
        <xsl:if test=". = 'resident-list'">o&#160;přehled zletilých občanů obce</xsl:if>
      </xsl:for-each>
      jsme přijali, bohužel jí však nemůžeme vyhovět.
    </paragraph>
    <notice><xsl:value-of select="."/></notice>
    <paragraph>
      Novou žádost můžete podat kdykoli. Pokud se na nás obrátíte s&#160;dotazem, uveďte prosím tyto údaje:
    </paragraph>
    <field label="Identifikátor žádosti"><xsl:value-of select="/Reply/FormId"/></field>
    <field label="Kód důvodu"><xsl:value-of select="@code"/></field>
  </xsl:template>
</xsl:stylesheet>
