<?xml version="1.0" encoding="UTF-8"?>
<!-- A municipality's residents of voting age. Each part is one ward, or a piece of a large one. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:e="urn:roadside:extract:v1" exclude-result-prefixes="e">
  <xsl:import href="common.xslt"/>

  <xsl:template match="e:Residents" mode="body">
    <xsl:if test="$part/@first = 'true'">
      <field label="Obec">
        <xsl:apply-templates select="e:Municipality"/>
        <xsl:for-each select="e:Municipality[@code != .]"> (kód <xsl:value-of select="@code"/>)</xsl:for-each>
      </field>
      <field label="Věk 18 let dovršen ke dni"><xsl:apply-templates select="@day"/></field>
      <field label="Počet osob v tomto dokumentu"><xsl:apply-templates select="$part/@total"/></field>
      <xsl:call-template name="explain-disputed"/>
    </xsl:if>
    <xsl:apply-templates select="e:Ward" mode="body"/>
  </xsl:template>

  <xsl:template match="e:Ward" mode="body">
    <xsl:variable name="begins" select="$part/@skipped = 0 or $part/@first = 'true'"/>
    <xsl:variable name="name">
      <xsl:if test="@code">Volební okrsek č.&#160;<xsl:value-of select="@number"/></xsl:if>
      <xsl:if test="not(@code)">Adresy bez volebního okrsku</xsl:if>
      <xsl:if test="@district">, <xsl:value-of select="@district"/></xsl:if>
    </xsl:variable>
    <xsl:if test="$begins">
      <xsl:if test="$part/@first = 'false'"><page-break/></xsl:if>
      <!-- The wards are handed out one by one, so every page says what it is not. -->
      <footer>
        <xsl:call-template name="footer">
          <xsl:with-param name="lead"
              select="concat(../e:Municipality, ' · ', $name, ' · Není seznamem voličů podle zákona')"/>
        </xsl:call-template>
      </footer>
      <heading><xsl:value-of select="$name"/><xsl:if test="$part/@skipped > 0"> (pokračování)</xsl:if></heading>
      <paragraph>Počet osob: <xsl:apply-templates select="$part/@rows"/></paragraph>
    </xsl:if>
    <xsl:if test="e:Resident">
      <table continues="{not($begins)}">
        <column width="4" align="right">Č.</column>
        <column width="10">Příjmení</column>
        <column width="8">Jméno</column>
        <column width="7" align="right">Narození</column>
        <column width="25">Adresa místa pobytu</column>
        <xsl:for-each select="e:Resident">
          <row>
            <cell><xsl:value-of select="$part/@skipped + position()"/></cell>
            <cell><xsl:apply-templates select="e:Surname"/></cell>
            <cell><xsl:apply-templates select="e:GivenName"/></cell>
            <cell><xsl:apply-templates select="e:BirthDate"/></cell>
            <cell><xsl:apply-templates select="e:Address"/></cell>
          </row>
        </xsl:for-each>
      </table>
    </xsl:if>
  </xsl:template>

  <!-- The first page has explained the mark, since the last part cannot know of those before it. -->
  <xsl:template name="explanation"/>
</xsl:stylesheet>
