package example;

import generated.messaging.ApiClient;
import generated.messaging.ApiException;
import generated.messaging.api.MessagesApi;
import generated.messaging.api.ReceivingApi;
import generated.messaging.api.SendingApi;
import generated.messaging.model.Confirmation;
import generated.messaging.model.Message;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import okhttp3.OkHttpClient;

/** An application that exchanges health messages. */
final class Messaging {
  private static final Set<String> FINAL_STATES =
      Set.of("acknowledged", "rejected", "transport-error");

  private Messaging() {}

  /** Sends a document, waits for its receipt, and then takes what is in the inbox. */
  static void sendLetter(OkHttpClient http, String provider, Path letter)
      throws ApiException, generated.events.ApiException, IOException {
    ApiClient client = new ApiClient(http).setBasePath(provider + "/messaging");
    Feed feed = new Feed(http, provider);
    Message sent =
        new SendingApi(client).sendMessage(letter.toFile(), null, null, null, null, null);
    // A document that was sent before is not sent again, so its receipt may have come long ago.
    String state = sent.getState().getValue();
    if (!FINAL_STATES.contains(state)) {
      state = feed.await("message", sent.getId(), FINAL_STATES);
    }
    System.out.println("letter to " + sent.getToHerId() + ": " + state);
    takeLetters(client);
  }

  private static void takeLetters(ApiClient client) throws ApiException, IOException {
    ReceivingApi inbox = new ReceivingApi(client);
    for (Message message : inbox.readInbox(null, null, null).getMessages()) {
      // The generated client saves the document in a temporary file.
      Path file = new MessagesApi(client).getDocument(message.getId()).toPath();
      long size = Files.size(file);
      System.out.println("letter from " + message.getFromHerId() + ": " + size + " bytes");
      Files.delete(file);
      // Confirm only what you have stored, since it then leaves the inbox.
      inbox.confirmMessages(new Confirmation().messageIds(List.of(message.getId())));
    }
  }
}
