<?xml version="1.0" encoding="UTF-8"?>
<!-- From the invented portal to the invented clinic. A second letter needs a new MsgId. -->
<MsgHead xmlns="http://www.kith.no/xmlstds/msghead/2006-05-24">
  <MsgInfo>
    <Type V="DIALOG_INNBYGGER_TEST" DN="Test"/>
    <MIGversion>v1.2 2006-05-24</MIGversion>
    <GenDate>2026-12-21T02:37:37Z</GenDate>
    <MsgId>b969b300-f96c-4a20-a730-072dc7a5c420</MsgId>
    <Sender>
      <Organisation>
        <OrganisationName>Oppdiktet virksomhet</OrganisationName>
        <Ident>
          <Id>999999999</Id>
          <TypeId V="ENH" S="2.16.578.1.12.4.1.1.9051"/>
        </Ident>
        <Organisation>
          <OrganisationName>Prøvetjeneste 900002</OrganisationName>
          <Ident>
            <Id>900002</Id>
            <TypeId V="HER" S="2.16.578.1.12.4.1.1.9051"/>
          </Ident>
        </Organisation>
      </Organisation>
    </Sender>
    <Receiver>
      <Organisation>
        <OrganisationName>Oppdiktet virksomhet</OrganisationName>
        <Ident>
          <Id>999999999</Id>
          <TypeId V="ENH" S="2.16.578.1.12.4.1.1.9051"/>
        </Ident>
        <Organisation>
          <OrganisationName>Prøvetjeneste 900001</OrganisationName>
          <Ident>
            <Id>900001</Id>
            <TypeId V="HER" S="2.16.578.1.12.4.1.1.9051"/>
          </Ident>
        </Organisation>
      </Organisation>
    </Receiver>
  </MsgInfo>
  <Document>
    <RefDoc>
      <MsgType V="XML"/>
      <Content>
        <Dialogmelding xmlns="http://www.kith.no/xmlstds/dialog/2013-01-23">
          <Notat>
            <TemaKodet V="1" DN="Test"/>
            <TekstNotatInnhold>Hei fra portalen</TekstNotatInnhold>
          </Notat>
        </Dialogmelding>
      </Content>
    </RefDoc>
  </Document>
</MsgHead>
