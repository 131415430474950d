package example;

import generated.events.ApiClient;
import generated.events.ApiException;
import generated.events.api.EventsApi;
import generated.events.model.Event;
import generated.events.model.EventPage;
import java.util.List;
import java.util.Set;
import okhttp3.OkHttpClient;

/** Follows the event feed, in place of asking about a thing again and again. */
final class Feed {
  /** This is the longest wait that the feed allows. */
  private static final int WAIT_SECONDS = 50;

  private final EventsApi events;
  private final String start;

  /** Begins at this moment. Make it before the call whose outcome you want, to miss nothing. */
  Feed(OkHttpClient http, String provider) throws ApiException {
    events = new EventsApi(new ApiClient(http).setBasePath(provider + "/events"));
    start = events.listEvents(null, "now", null, null, null).getCursor();
  }

  /** Waits until a thing has entered one of the states, and returns that state. */
  String await(String kind, String id, Set<String> states) throws ApiException {
    String cursor = start;
    while (true) {
      EventPage page = events.listEvents(cursor, null, List.of(kind), WAIT_SECONDS, null);
      for (Event event : page.getEvents()) {
        if (event.getId().equals(id) && states.contains(event.getState())) {
          return event.getState();
        }
      }
      cursor = page.getCursor();
    }
  }
}
