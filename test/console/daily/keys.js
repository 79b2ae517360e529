import { expect } from 'chai';
import { noteHandover } from '../../../dist/migrations/handed-keys.js';
import { principals } from '../../../dist/records/collections.js';
import { keptSecrets } from '../../../dist/records/kept-secrets.js';
import { enrolOn, post, recoveryCodesOn, withPasswordAndMailbox } from '../../factors/phone.js';
import { csv, operators } from '../../roster/fixtures.js';
import { member } from '../../support/directory.js';
import { useWorld } from '../../support/world.js';
import { rowsOn, secretsOn, textOfPdf, useOffice } from './office.js';

describe('keys and secrets', () => {
  const world = useWorld({ policy: { factors: { requiredEntities: ['M002'] } } });

  describe('after an import', () => {
    const office = useOffice(world);
    const tile = async (person = office.admin) =>
      Number(/(\d+) Claves sin entregar/.exec((await office.open(person, '')).text)[1]);
    async function imported(count, first) {
      const file = new File([csv(operators(count, first, office.entity))], 'usuarios.csv');
      const { url } = await (await office.open(office.admin, '/import')).submit({ file }, 'Revisar');
      await world.settle();
      await (await office.admin.agent.get(url)).submit();
      await world.settle();
      return office.admin.agent.get(url);
    }

    it('are one PDF of letters, which a download does not use up', async () => {
      const done = await imported(3, 5000);
      await done.submit({}, 'Descargar las claves');
      const letters = await done.follow('Cartas de entrega');
      const keys = secretsOn(await done.follow('Ver o borrar'));
      expect([keys.length, letters.html.match(/\/Type \/Page\b/g).length]).to.eql([3, 3]);
      for (const key of keys) expect(textOfPdf(letters) ?? key).to.include(key);
      expect((await office.open(office.camara, '/keys/imported')).notice).to.equal('keys_delivered');
    });

    it('are counted until one step records the handovers that it listed', async () => {
      expect(await tile()).to.equal(3);
      const form = await office.open(office.admin, '/keys/imported/handover');
      const keysPage = await office.open(office.admin, '/keys/imported');
      world.clock.advance({ seconds: 1 });
      await imported(1, 6000);
      expect(form.text).not.to.include('Faltan cartas');
      expect((await office.admin.agent.get(form.url)).text).to.include('Faltan cartas');
      await office.open(office.admin, '/keys/imported/letters');
      await keysPage.submit({ saved: 'yes' });
      expect((await office.admin.api('GET /imported-keys')).body.count).to.equal(1);
      const again = await form.submit();
      expect([again.notice, await tile()]).to.eql(['stale_revision', 4]);
      expect((await again.submit()).text).to.include('Entregas registradas: 4');
      await again.submit();
      expect([await tile(), (await office.admin.api('GET /handovers')).body.items.length]).to.eql([0, 4]);
      expect((await office.admin.api('GET /imported-keys')).body.count).to.equal(0);
    });

    it('are counted again with a new key, and not once it is used or its entity is excluded', async () => {
      const login = `${office.entity}ALOTE`;
      const { initialPassword: password, email } = (await office.admin.api(`POST /users/${login}/key`)).body;
      expect(rowsOn(await office.open(office.admin, '/handovers/pending')).map(([code]) => code)).to.eql([login]);
      await world.signIn({ username: login, password, email });
      await world.newPerson();
      expect([await tile(), await tile(office.camara)]).to.eql([0, 1]);
      await world.apply({ entities: [{ code: 'M001', status: 'B' }] });
      expect(await tile(office.camara)).to.equal(0);
      expect((await office.camara.api('GET /handovers/pending')).body.items).to.eql([]);
    });

    it('last half an hour from their first delivery, and their handover can still be recorded in one step', async () => {
      const { url } = await imported(2, 7000);
      const { admin } = office;
      const printed = async () => (await office.open(admin, '/keys/imported/letters')).status;
      for (const status of [200, 200, 200, 404]) {
        expect(await printed()).to.equal(status);
        world.clock.advance({ minutes: 10 });
      }
      const later = await admin.agent.get(url);
      expect(later.text).not.to.include('Cartas de entrega');
      expect((await (await later.follow('Registrar las entregas')).submit()).text).to.include(
        'Entregas registradas: 2',
      );
      expect((await admin.agent.get(url)).text).not.to.include('Registrar las entregas');
    });
  });

  describe('in a store of the earlier format', () => {
    const office = useOffice(world);

    it('count as handed over only if the handover came after the key', async () => {
      const people = [await office.operator(), await office.operator()];
      for (const { username } of people) await office.admin.api(`POST /users/${username}/handovers`, {});
      world.clock.advance({ seconds: 1 });
      await office.admin.api(`POST /users/${people[1].username}/key`);
      await world.events();
      for (const { username } of people) {
        await world.core.store.revise(principals, (await world.principal(username)).id, (user) => ({
          save: { ...user, credential: { ...user.credential, handedOver: undefined } },
        }));
        await noteHandover(world.core, await world.principal(username));
      }
      const { items } = (await office.admin.api('GET /handovers/pending')).body;
      expect(items.map(({ login }) => login)).to.eql([people[1].username]);
    });
  });

  describe('shown in the console', () => {
    const office = useOffice(world);
    const assign = async (by = office.admin) =>
      (await office.open(by, `/users/${(await office.operator()).username}/key`)).submit();

    it('outlast a reload and leaving the page, for their maker alone, and are not stored as text', async () => {
      const page = await assign();
      const [key] = secretsOn(page);
      expect(secretsOn(await page.agent.get(page.url))).to.eql([key]);
      const elsewhere = await page.follow('Registrar la entrega');
      expect(secretsOn(await elsewhere.follow('claves y secretos recientes'))).to.eql([key]);
      expect(secretsOn(await office.camara.agent.get(page.url))).to.eql([]);
      for await (const { body } of world.core.store.rowsOf(keptSecrets.name)) expect(body).not.to.include(key);
      expect(world.logLines.join()).not.to.include(key);

      expect(secretsOn(await page.submit())).to.eql([key]);
      expect((await page.submit({ saved: 'yes' })).text).not.to.include('claves y secretos recientes');
      expect((await page.agent.get(page.url)).notice).to.equal('keys_delivered');
    });

    it('are gone once their handover is recorded, by anyone', async () => {
      const page = await assign();
      await office.camara.api(`POST /users/${page.dom.querySelector('.secrets strong').text}/handovers`, {});
      for (const url of [page.url, page.link('Carta de entrega')])
        expect((await page.agent.get(url)).notice).to.equal('keys_delivered');
    });

    it('are not kept at all if they are a directory’s token, which only the reply that makes it shows', async () => {
      await office.camara.api(`PATCH /entities/${office.entity}`, { scimAllowed: true });
      const form = await office.open(office.admin, `/scim/${office.entity}/connect`);
      const first = await form.submit({ name: 'Entra ID' });
      const repeated = await form.submit({ name: 'Entra ID' });
      const second = await (await (await first.follow('Continuar')).follow('Renovar la credencial')).submit();
      const pages = [first, repeated, await first.agent.get(first.url), second];
      expect(pages.map((page) => secretsOn(page).length)).to.eql([1, 0, 0, 1]);
      for await (const { body } of world.core.store.rowsOf(keptSecrets.name))
        expect(JSON.parse(body).user).not.to.match(/^scim-/);
    });

    it('are shown in the reply itself if the store cannot keep them', async () => {
      const { backend } = world.core.store;
      const { insert } = backend;
      backend.insert = (row, others) =>
        row.collection === keptSecrets.name ? Promise.reject(new Error('down')) : insert.call(backend, row, others);
      const page = await assign().finally(() => (backend.insert = insert));
      expect([secretsOn(page).length, page.text.includes('una sola vez')]).to.eql([1, true]);
      expect(page.dom.querySelectorAll('main a, nav a').map((link) => link.closest('details') !== null)).to.eql([true]);
    });

    it('stop being shown once they are replaced, or after half an hour, and ask for a recent sign-in', async () => {
      const rotate = async () =>
        (await office.open(office.camara, '/applications/reports/secret')).submit({ overlapHours: '24' });
      const [first, second] = [await rotate(), await rotate()];
      const shown = async ({ url }) => secretsOn(await office.camara.agent.get(url)).length;
      expect([await shown(first), await shown(second)]).to.eql([0, 1]);
      const ofOperator = await assign(office.camara);
      const ofAdministrator = await (await office.open(office.camara, `/users/${office.admin.username}/key`)).submit();

      world.clock.advance({ minutes: 16 });
      expect(await shown(ofOperator)).to.equal(1);
      for (const url of [ofAdministrator.url, ofAdministrator.link('Carta de entrega')])
        expect((await office.camara.agent.get(url)).step).to.equal('password');
      const back = await world.passSteps(await office.camara.agent.get(second.url), office.camara);
      expect(secretsOn(back)).to.eql(secretsOn(second));
      world.clock.advance({ minutes: 14 });
      expect((await office.camara.agent.get(second.url)).notice).to.equal('keys_delivered');
    });
  });

  describe('that are recovery codes', () => {
    it('outlast a double click, a reload and the sign-in, and a password alone does not show them', async () => {
      await world.apply({ entities: [member('M002')] });
      const person = await world.newPerson({ entity: 'M002' });
      const { page: offer, agent } = await withPasswordAndMailbox(world, person);
      const { page, recoveryCodes } = await enrolOn(world, offer);
      expect(recoveryCodes).to.have.length(10);
      for (const again of [await post(offer, { step: 'enrol' }), await agent.get(page.url)])
        expect(recoveryCodesOn(again)).to.eql(recoveryCodes);
      await page.follow('Ya los guardé');
      const own = await (await agent.get('/account/factors')).follow('Ver los códigos');
      expect(recoveryCodesOn(own)).to.eql(recoveryCodes);

      const stranger = await withPasswordAndMailbox(world, person);
      const asked = await stranger.agent.get(`${stranger.page.url}?codes=1`);
      expect([asked.step, recoveryCodesOn(asked)]).to.eql(['factor', []]);

      const renewed = recoveryCodesOn(await (await agent.get('/account/factors')).submit({}, 'Generar otros'));
      expect(renewed).to.have.length(10).and.not.include(recoveryCodes[0]);
    });
  });
});
