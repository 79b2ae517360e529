// Conveniences only: every form works without this file.

for (const button of document.querySelectorAll('.reveal')) {
  const input = document.getElementById(button.getAttribute('aria-controls'));
  const word = button.firstElementChild;
  const show = word.textContent;
  const reveal = (revealed) => {
    input.type = revealed ? 'text' : 'password';
    word.textContent = revealed ? button.dataset.hide : show;
  };
  input.spellcheck = false;
  button.hidden = false;
  button.addEventListener('click', () => reveal(input.type === 'password'));
  // Sent as a text field, the browser would remember it among its suggestions.
  input.form.addEventListener('submit', () => reveal(false));
}

for (const list of document.querySelectorAll('.rules')) {
  const input = document.getElementById(list.dataset.for);
  input.addEventListener('input', () => {
    for (const rule of list.children) {
      const { pattern, min, max } = rule.dataset;
      const count = input.value.normalize('NFC').match(new RegExp(pattern, 'gu'))?.length ?? 0;
      const state = count >= Number(min) && (max === '' || count <= Number(max)) ? 'met' : 'unmet';
      if (rule.className === state) continue;
      rule.className = state;
      rule.lastElementChild.textContent = `: ${list.dataset[state]}`;
    }
  });
}

// A double click on a wrong password would cost two of three tries.
const RESUBMIT_AFTER = 3000;
for (const form of document.querySelectorAll('form[method=post]')) {
  let sentAt = -Infinity;
  form.addEventListener('submit', (event) => {
    if (event.timeStamp - sentAt < RESUBMIT_AFTER) event.preventDefault();
    else sentAt = event.timeStamp;
  });
  addEventListener('pageshow', () => (sentAt = -Infinity));
}
