package example;

import generated.bulk.ApiClient;
import generated.bulk.ApiException;
import generated.bulk.api.RequestsApi;
import generated.bulk.api.ResultsApi;
import generated.bulk.model.BulkRequest;
import generated.bulk.model.Control;
import generated.bulk.model.Data;
import generated.bulk.model.Header;
import generated.bulk.model.ItemPage;
import generated.bulk.model.JoinedItem;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import okhttp3.OkHttpClient;

/** A requester of the bulk service. */
final class Bulk {
  private Bulk() {}

  /** Submits a request about two companies, waits for it, and reads the result. */
  static void askAboutCompanies(OkHttpClient http, String provider)
      throws ApiException, generated.events.ApiException {
    ApiClient client = new ApiClient(http).setBasePath(provider + "/bulk");
    Feed feed = new Feed(http, provider);
    String id = new RequestsApi(client).submitRequest(newRequest()).getRequestId();
    String state = feed.await("bulk-request", id, Set.of("processed", "rejected"));
    System.out.println("request: " + state);

    ResultsApi results = new ResultsApi(client);
    Long after = null;
    do {
      ItemPage page = results.listItems(id, null, null, after, null);
      for (JoinedItem item : page.getItems()) {
        System.out.println(item.getResult().getIco() + ": " + item.getResult().getOutcome());
      }
      after = page.getNext();
    } while (after != null);
  }

  private static BulkRequest newRequest() {
    Header header =
        new Header()
            .ovm("99999994")
            .agenda("X999")
            .activity("XR1")
            .ais(999001)
            .subject("Zkušební úřad")
            .user("tester")
            .purpose("Zkouška")
            // Store this id before you submit: with it, a repeat makes no second request.
            .aisRequestId(UUID.randomUUID().toString());
    Control control =
        new Control()
            .operation(Control.OperationEnum.READ)
            .target(Control.TargetEnum.ISSS)
            .context("X999.Firma")
            .subjectKind(Control.SubjectKindEnum.COMPANY)
            .dataItems(List.of("ObchodniNazev"));
    return new BulkRequest()
        .header(header)
        .control(control)
        .template("<Dotaz xmlns=\"urn:example:x999\"><Subjekt>{{ico}}</Subjekt></Dotaz>")
        .data(new Data().rows("ico\n90000013\n90000021\n"));
  }
}
