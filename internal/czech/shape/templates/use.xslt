<?xml version="1.0" encoding="UTF-8"?>
<!-- What the two overviews of use share. A long one comes in several parts. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:e="urn:roadside:extract:v1" exclude-result-prefixes="e">
  <xsl:import href="common.xslt"/>

  <xsl:variable name="orientation" select="'landscape'"/>

  <xsl:template name="subtitle">
    Období od <xsl:apply-templates select="$extract/e:Use/@from"/>
    do <xsl:apply-templates select="$extract/e:Use/@to"/>
    · Vyhotoveno <xsl:apply-templates select="$extract/@issued"/>
  </xsl:template>

  <xsl:template match="e:Use" mode="body">
    <xsl:if test="$part/@first = 'true'">
      <heading>Koho se záznam týká</heading>
      <xsl:for-each select="e:Subject">
        <xsl:choose>
          <xsl:when test="e:Ico">
            <field label="Název"><xsl:apply-templates select="e:Name"/></field>
            <field label="IČO"><xsl:apply-templates select="e:Ico"/></field>
          </xsl:when>
          <xsl:otherwise>
            <field label="Jméno a příjmení"><xsl:apply-templates select="e:Name"/></field>
          </xsl:otherwise>
        </xsl:choose>
        <field label="Datum narození"><xsl:apply-templates select="e:BirthDate"/></field>
        <field label="Adresa"><xsl:apply-templates select="e:Address"/></field>
      </xsl:for-each>
      <heading>Kdo údaje využil</heading>
    </xsl:if>

    <xsl:if test="not(e:Record)">
      <paragraph>Registr za uvedené období neuvádí žádné využití údajů.</paragraph>
    </xsl:if>
    <xsl:if test="e:Record">
      <table continues="{$part/@first = 'false'}">
        <column width="4" align="right">Č.</column>
        <column width="13">Datum a&#160;čas</column>
        <column width="15">Orgán</column>
        <column width="15">Agenda</column>
        <column width="13">Pro koho</column>
        <column width="18">Účel</column>
        <xsl:call-template name="last-column"/>
        <xsl:for-each select="e:Record">
          <row>
            <cell><xsl:value-of select="$part/@skipped + position()"/></cell>
            <cell><xsl:apply-templates select="e:Time"/></cell>
            <cell><xsl:apply-templates select="e:Body"/></cell>
            <cell><xsl:apply-templates select="e:Agenda"/></cell>
            <cell><xsl:apply-templates select="e:Recipient"/></cell>
            <cell><xsl:apply-templates select="e:Purpose"/></cell>
            <cell>
              <xsl:for-each select="e:Kind | e:DataItem">
                <xsl:if test="position() > 1">, </xsl:if>
                <xsl:value-of select="."/>
              </xsl:for-each>
            </cell>
          </row>
        </xsl:for-each>
      </table>
    </xsl:if>
  </xsl:template>

  <xsl:template name="explanation">
    <xsl:if test="$part/@total > 0">
      <paragraph>Počet záznamů v&#160;tomto dokumentu: <xsl:apply-templates select="$part/@total"/></paragraph>
      <note>
        Agenda je oblast veřejné správy, v&#160;níž orgán údaje potřeboval. S&#160;dotazem na konkrétní záznam se obraťte
        na orgán, který je u&#160;něj uveden. Tytéž záznamy najdete v&#160;přiloženém souboru CSV.
      </note>
    </xsl:if>
    <xsl:if test="$extract//@disputed = 'true'"><xsl:call-template name="explain-disputed"/></xsl:if>
  </xsl:template>
</xsl:stylesheet>
