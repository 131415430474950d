package example;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.time.Duration;
import java.util.Base64;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import javax.net.ssl.X509TrustManager;
import okhttp3.ConnectionPool;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;

/** What a generated client needs in order to call through a security server. */
final class SecurityServer {
  /** This is a little over a security server's own 60 s, so that its error arrives first. */
  private static final Duration TIMEOUT = Duration.ofSeconds(65);

  private SecurityServer() {}

  /** A failure that a security server has reported. Its body is in no service's contract. */
  static final class Refusal extends IOException {
    private static final long serialVersionUID = 1L;

    Refusal(String type, String body) {
      super("refused by X-Road: " + type + ": " + body);
    }
  }

  /**
   * Returns an HTTP client that calls in the name of an X-Road client. The folder has that client's
   * client.pem and client.key (RSA, PKCS #8), and the security server's ss.pem.
   */
  static OkHttpClient connect(String client, Path folder)
      throws IOException, GeneralSecurityException {
    X509TrustManager pin = new Pin(readCertificate(folder.resolve("ss.pem")));
    SSLContext tls = SSLContext.getInstance("TLS");
    tls.init(readIdentity(folder), new TrustManager[] {pin}, null);
    return new OkHttpClient.Builder()
        .sslSocketFactory(tls.getSocketFactory(), pin)
        // The pin replaces this check: a security server's certificate need not name its host.
        .hostnameVerifier((host, session) -> true)
        .followRedirects(false)
        // OkHttp would repeat even a POST on which the provider may have acted.
        .retryOnConnectionFailure(false)
        // A connection is dropped before the security server would close it for being idle.
        .connectionPool(new ConnectionPool(5, 25, TimeUnit.SECONDS))
        .readTimeout(TIMEOUT)
        .writeTimeout(TIMEOUT)
        .addInterceptor(chain -> call(chain, client))
        .build();
  }

  private static Response call(Interceptor.Chain chain, String client) throws IOException {
    Request request = chain.request().newBuilder().header("X-Road-Client", client).build();
    Response response = chain.proceed(request);
    String error = response.header("X-Road-Error");
    // Only the provider's answers have a hash. A wrong URL may get a 200 with a SOAP fault.
    if (error == null && response.header("X-Road-Request-Hash") != null) {
      return response;
    }
    try (response) {
      if (error != null) {
        throw new Refusal(error, response.body().string());
      }
      throw new IOException(response.code() + " is not the provider's answer; check the URL");
    }
  }

  private static KeyManager[] readIdentity(Path folder)
      throws IOException, GeneralSecurityException {
    String base64 = Files.readString(folder.resolve("client.key")).replaceAll("-----.*-----", "");
    PKCS8EncodedKeySpec encoded = new PKCS8EncodedKeySpec(Base64.getMimeDecoder().decode(base64));
    PrivateKey key = KeyFactory.getInstance("RSA").generatePrivate(encoded);
    Certificate[] chain = {readCertificate(folder.resolve("client.pem"))};

    // The store is only in memory, so it needs no password.
    char[] password = {};
    KeyStore store = KeyStore.getInstance("PKCS12");
    store.load(null, password);
    store.setKeyEntry("client", key, password, chain);
    KeyManagerFactory keys = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    keys.init(store, password);
    return keys.getKeyManagers();
  }

  private static Certificate readCertificate(Path file) throws IOException, CertificateException {
    try (InputStream pem = Files.newInputStream(file)) {
      return CertificateFactory.getInstance("X.509").generateCertificate(pem);
    }
  }

  /** Trusts one certificate, byte for byte, since its authority is not exported with it. */
  private record Pin(Certificate pinned) implements X509TrustManager {
    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type)
        throws CertificateException {
      if (!pinned.equals(chain[0])) {
        throw new CertificateException("the certificate is not the pinned one");
      }
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type)
        throws CertificateException {
      throw new CertificateException("this program serves nobody");
    }

    @Override
    public X509Certificate[] getAcceptedIssuers() {
      return new X509Certificate[0];
    }
  }
}
