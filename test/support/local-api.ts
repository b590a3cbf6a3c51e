import { createApi } from "../../app/api/app.ts";
import { LOCAL } from "../../db/model/roles.ts";

/** The API in the test's own process, as an admin. `ask` gives any reply, and `get` one that must be a success. */
export function localApi(store) {
  const api = createApi((fault) => {
    throw fault;
  });
  const fetch = (path, method = "GET", body?) =>
    api.fetch(new Request(`http://test/api/v1/${path}`, { method, body: body && JSON.stringify(body) }), {
      store,
      principal: LOCAL,
      publicUrl: "",
    });
  const ask = async (path, method?, body?): Promise<any> => {
    const reply = await fetch(path, method, body);
    return { ...JSON.parse((await reply.text()) || "{}"), status: reply.status };
  };
  const get = async (path, method?, body?): Promise<any> => {
    const { status, ...answer } = await ask(path, method, body);
    if (status >= 300) throw new Error(`${path} answered ${status}: ${answer.detail}`);
    return answer;
  };
  return { fetch, ask, get };
}
