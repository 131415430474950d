package example;

import generated.evoters.ApiClient;
import generated.evoters.ApiException;
import generated.evoters.api.RunningListApi;
import generated.evoters.model.Election;
import generated.evoters.model.Fact;
import java.util.ArrayList;
import java.util.List;
import okhttp3.OkHttpClient;

/** A consumer of the running list of e-voters. */
final class RunningList {
  private RunningList() {}

  /** Copies each election's facts, batch by batch. */
  static void copy(OkHttpClient http, String provider) throws ApiException {
    ApiClient client = new ApiClient(http).setBasePath(provider + "/e-voters-running-list");
    RunningListApi list = new RunningListApi(client);
    for (Election election : list.listElections()) {
      String name = election.getName();
      long last = list.getLastSeqNo(name).getLastseqno();
      List<Fact> facts = new ArrayList<>();
      while (facts.size() < last) {
        facts.addAll(list.getBatch(name, facts.size() + 1L).getEvotersbatch());
      }
      System.out.println(name + ": " + facts.size() + " facts");
    }
  }
}
