import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Map;
import java.util.concurrent.Executors;

/** What tests do behind Jetway's back, as JSON over HTTP. Starting a JVM for each statement would take seconds. */
final class Control {
  interface Action {
    Object run(JsonNode request) throws Exception;
  }

  static String start(Oracle oracle, QueryServers servers) throws IOException {
    System.setProperty("sun.net.httpserver.nodelay", "true");
    HttpServer http = HttpServer.create(new InetSocketAddress(LocalPhoenix.HOST, 0), 0);
    http.setExecutor(Executors.newCachedThreadPool());
    Map.<String, Action>of("/sql", oracle::run, "/flush", oracle::flush, "/split", oracle::split,
            "/start", servers::start, "/stop", servers::stop)
        .forEach((path, action) -> http.createContext(path, exchange -> {
          int status = 200;
          Object answer;
          try {
            answer = action.run(LocalPhoenix.JSON.readTree(exchange.getRequestBody()));
          } catch (Exception e) {
            status = 500;
            answer = e.toString();
          }
          byte[] body = LocalPhoenix.JSON.writeValueAsBytes(answer);
          exchange.sendResponseHeaders(status, body.length);
          exchange.getResponseBody().write(body);
          exchange.close();
        }));
    http.start();
    return "http://" + LocalPhoenix.HOST + ":" + http.getAddress().getPort();
  }
}
