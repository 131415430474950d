import eu.europa.esig.dss.model.FileDocument;
import eu.europa.esig.dss.spi.DSSUtils;
import eu.europa.esig.dss.spi.validation.CommonCertificateVerifier;
import eu.europa.esig.dss.spi.x509.CommonTrustedCertificateSource;
import eu.europa.esig.dss.spi.x509.revocation.crl.ExternalResourcesCRLSource;
import eu.europa.esig.dss.validation.SignedDocumentValidator;
import java.io.File;
import java.util.Arrays;

/** Prints the simple report of the EU's DSS library, which has no command of its own. */
public final class DssReport {
  private DssReport() {}

  /** Takes a PDF, and then trusted certificates and revocation lists, whose names end in .crl. */
  public static void main(String[] args) {
    var trusted = new CommonTrustedCertificateSource();
    var files = Arrays.asList(args).subList(1, args.length);
    files.stream()
        .filter(name -> !name.endsWith(".crl"))
        .forEach(name -> trusted.addCertificate(DSSUtils.loadCertificate(new File(name))));
    var lists = files.stream().filter(name -> name.endsWith(".crl")).map(FileDocument::new);

    // This verifier has no online sources, so it fetches nothing.
    var verifier = new CommonCertificateVerifier(true);
    verifier.setTrustedCertSources(trusted);
    verifier.setCrlSource(new ExternalResourcesCRLSource(lists.toArray(FileDocument[]::new)));

    var validator = SignedDocumentValidator.fromDocument(new FileDocument(args[0]));
    validator.setCertificateVerifier(verifier);
    System.out.println(validator.validateDocument().getXmlSimpleReport());
  }
}
