import { createHmac } from 'node:crypto';

export const STRONG = 'urn:crcc:acr:strong';
export const PORTAL = 'urn:crcc:acr:portal';

/** These suites make many wrong tries from one address while the clock stands still. */
export const roomy = (factors = {}) => ({ factors, limits: { failedSignInsPerMinute: 1000 } });

/** RFC 6238 written out here, so that the server's library is not checked against itself. */
function codeAt(secret, instant) {
  const bits = [...secret].map((char) => 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567'.indexOf(char).toString(2).padStart(5, '0'));
  const key = Buffer.from(
    bits
      .join('')
      .match(/.{8}/g)
      .map((byte) => parseInt(byte, 2)),
  );
  const counter = Buffer.alloc(8);
  counter.writeBigUInt64BE(BigInt(Math.floor(instant / 30_000)));
  const mac = createHmac('sha1', key).update(counter).digest();
  return String((mac.readUInt32BE(mac[19] & 15) & 0x7fffffff) % 1e6).padStart(6, '0');
}

/** An authenticator app that was given the key that a page shows. */
export function phoneWith(world, shownKey) {
  const secret = shownKey.replaceAll(' ', '');
  const code = (seconds = 0) => codeAt(secret, world.clock.now() + seconds * 1000);
  return {
    secret,
    code,
    /** Waits for a code that has not been used. */
    next() {
      world.clock.advance({ seconds: 30 });
      return code();
    },
    wrong: () => ['000000', '111111', '222222', '333333'].find((guess) => ![-30, 0, 30].map(code).includes(guess)),
  };
}

export const phoneFor = (world, page) => phoneWith(world, page.dom.querySelector('#secret').text);

export const recoveryCodesOn = (page) => page.dom.querySelectorAll('.recovery-codes code').map(({ text }) => text);

/** Enrols an authenticator app on a page that offers one. */
export async function enrolOn(world, offer) {
  const phone = phoneFor(world, offer);
  const page = await offer.submit({ code: phone.code() }, 'Activar');
  return { phone, page, recoveryCodes: recoveryCodesOn(page) };
}

/** Someone signed in who has just enrolled, with their `phone` and `recoveryCodes`. */
export async function enrolledPerson(world, fields) {
  const person = await world.signedInPerson(fields);
  const { phone, recoveryCodes } = await enrolOn(world, await person.agent.get('/account/factors'));
  return Object.assign(person, { phone, recoveryCodes });
}

/** As far as the password and the mailbox lead. */
export async function withPasswordAndMailbox(world, person, { agent = world.agent(), params } = {}) {
  const { page, redeem } = await world.apps.portal.open(agent, params);
  return { agent, redeem, page: await world.passSteps(page, person) };
}

/** The page that follows `code` as the factor, in a new browser. */
export async function tryFactor(world, person, code) {
  return (await withPasswordAndMailbox(world, person)).page.submit({ code });
}

export const isSignedIn = (page) => page.location?.searchParams.has('code') ?? false;

export async function recoveryLink(world, { username, email }) {
  await (await world.agent().get('/forgot-password')).submit({ username });
  await world.settle();
  return world.mail.lastLink(email);
}

/** Posts fields that the page does not offer, with its valid anti-forgery token. */
export function post(page, fields) {
  const csrf = page.dom.querySelector('[name=csrf]').attributes.value;
  return page.agent.request(page.url, { method: 'POST', body: new URLSearchParams({ csrf, ...fields }) });
}

export async function noticesTo(world, { email }) {
  await world.settle();
  return world.mail.to(email).flatMap(({ id }) => (id.startsWith('factor-') ? [id] : []));
}
