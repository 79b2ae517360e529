import * as client from 'openid-client';

/** An application as `openid-client` runs it. */
export async function connect(issuer, { clientId, clientSecret, redirectUris = [] }, { auth, send } = {}) {
  const config = await client.discovery(
    new URL(issuer),
    clientId,
    clientSecret,
    auth ?? (clientSecret ? undefined : client.None()),
    {
      execute: [client.allowInsecureRequests, client.enableNonRepudiationChecks],
      ...(send && { [client.customFetch]: send }),
    },
  );

  /** An authorization request: its `url`, and `redeem` for the page that ends it. */
  async function request(params = {}, build = client.buildAuthorizationUrl) {
    const verifier = client.randomPKCECodeVerifier();
    const state = client.randomState();
    const url = await build(config, {
      redirect_uri: redirectUris[0],
      scope: 'openid profile email roles',
      state,
      code_challenge: await client.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      ...params,
    });
    function redeem(page, extra, options) {
      if (!page.location) throw new Error(`not sent back to the application (${page.status}): ${page.text}`);
      return client.authorizationCodeGrant(
        config,
        page.location,
        { pkceCodeVerifier: verifier, expectedState: state },
        extra,
        options,
      );
    }
    return { url: url.href, verifier, redeem };
  }

  return {
    config,
    request,
    /** Opens the application in a browser: resolves to the page reached, with `redeem`. */
    async open(agent, params) {
      const { url, redeem } = await request(params);
      return { page: await agent.get(url), redeem };
    },
    /** Tokens through single sign-on alone. */
    async tokensFor(agent, params) {
      const { url, redeem } = await request(params);
      return redeem(await agent.get(url));
    },
    refresh: (tokens, params, options) => client.refreshTokenGrant(config, tokens.refresh_token, params, options),
    userinfo: (tokens, options) => client.fetchUserInfo(config, tokens.access_token, client.skipSubjectCheck, options),
    introspect: (token) => client.tokenIntrospection(config, token),
    revoke: (token) => client.tokenRevocation(config, token),
    ownToken: (params, options) => client.clientCredentialsGrant(config, params, options),
  };
}
