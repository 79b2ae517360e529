// Carries a passkey ceremony between the browser's authenticator and a plain form.

const toBytes = (encoded) =>
  Uint8Array.from(atob(encoded.replace(/-/g, '+').replace(/_/g, '/')), (char) => char.charCodeAt(0));

const toText = (bytes) =>
  bytes
    ? btoa(String.fromCharCode(...new Uint8Array(bytes)))
        .replace(/\+/g, '-')
        .replace(/\//g, '_')
        .replace(/=/g, '')
    : undefined;

const withBinaryId = (item) => ({ ...item, id: toBytes(item.id) });

async function answer(ceremony, options) {
  const publicKey = {
    ...options,
    challenge: toBytes(options.challenge),
    user: options.user && withBinaryId(options.user),
    allowCredentials: options.allowCredentials?.map(withBinaryId),
    excludeCredentials: options.excludeCredentials?.map(withBinaryId),
  };
  const { id, type, response } = await navigator.credentials[ceremony]({ publicKey });
  const parts = ['clientDataJSON', 'attestationObject', 'authenticatorData', 'signature', 'userHandle'];
  const encoded = Object.fromEntries(parts.map((part) => [part, toText(response[part])]));
  return {
    id,
    rawId: id,
    type,
    clientExtensionResults: {},
    response: { ...encoded, transports: response.getTransports?.() },
  };
}

for (const form of window.PublicKeyCredential ? document.querySelectorAll('[data-passkey]') : []) {
  form.querySelector('[data-unsupported]').hidden = true;
  form.querySelector('button').hidden = false;
  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    try {
      form.elements.passkey.value = JSON.stringify(
        await answer(form.dataset.passkey, JSON.parse(form.dataset.options)),
      );
      form.submit();
    } catch (error) {
      const problem = error.name === 'InvalidStateError' ? 'duplicate' : 'other';
      for (const alert of form.querySelectorAll('[data-problem]')) alert.hidden = alert.dataset.problem !== problem;
    }
  });
}
