package example;

import java.nio.file.Path;
import okhttp3.OkHttpClient;

/** Runs one job against a trial that roadside init has set up. */
public final class Main {
  private static final String USAGE =
      "usage: example.Main running-list|bulk|messaging SECURITY_SERVER_URL TRIAL_FOLDER";
  private static final String CLIENT = "DEV/GOV/1/portal";
  private static final String PROVIDER = "DEV/GOV/2/roadside";

  private Main() {}

  /** Takes the job, the URL of the security server, and the trial's folder. */
  public static void main(String[] args) throws Exception {
    if (args.length != 3) {
      exit(USAGE);
    }
    String provider = args[1] + "/r1/" + PROVIDER;
    Path folder = Path.of(args[2]);
    OkHttpClient http = SecurityServer.connect(CLIENT, folder);
    try {
      switch (args[0]) {
        case "running-list" -> RunningList.copy(http, provider);
        case "bulk" -> Bulk.askAboutCompanies(http, provider);
        case "messaging" -> Messaging.sendLetter(http, provider, folder.resolve("letter.xml"));
        default -> exit(USAGE);
      }
    } catch (Exception failure) {
      // Each generated client wraps it in an ApiException of its own package.
      if (failure.getCause() instanceof SecurityServer.Refusal refusal) {
        exit(refusal.getMessage());
      }
      throw failure;
    } finally {
      http.connectionPool().evictAll();
    }
  }

  private static void exit(String message) {
    System.err.println(message);
    System.exit(1);
  }
}
